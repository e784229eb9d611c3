"""People, by a detector: any of the head tracker's, or your own."""
