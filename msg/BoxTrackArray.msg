# Every target of one camera, lost ones too. The header is that of the image.
std_msgs/Header header
string world_frame  # empty without a calibration
BoxTrack[] tracks
