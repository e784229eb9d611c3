"""Poses and time offsets from people who walk about."""
