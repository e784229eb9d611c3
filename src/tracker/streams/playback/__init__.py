"""Images from files: videos and bags, for the trackers and for a calibration."""
