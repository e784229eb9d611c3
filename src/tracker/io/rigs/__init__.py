"""Rig files, and the calibrations that they name or are imported from."""
