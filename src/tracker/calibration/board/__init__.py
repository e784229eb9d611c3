"""Poses and lenses from a ChArUco board."""
