# Every target of one camera, lost ones too. The header is that of the image.
std_msgs/Header header
BoxTrack[] tracks
