"""Signs that a rig is wrong: in its file, and in what its cameras see."""
