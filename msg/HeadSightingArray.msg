# What the `detector` node found in one image. The header is that image's.
std_msgs/Header header
uint32 width
uint32 height
float32 smallest_head  # in pixels: a smaller one could not have been found
bool blank             # the image showed nothing, as under a covered lens
HeadSighting[] heads
