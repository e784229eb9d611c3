# An upright rectangle, in pixels from the image's top left corner: the first pixel is 0, 0, 1, 1.
float64 x
float64 y
float64 width
float64 height
