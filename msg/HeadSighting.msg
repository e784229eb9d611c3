# One head in one image.
Box head          # in pixels
float32 score     # the probability that it is a head
float32[2] facing # cosine and sine of its turn from the camera toward the image's right; shorter when unsure
bool guessed      # the head was not seen, but placed by its body
