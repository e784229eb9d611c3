"""Learns classifiers and cascades from crops."""
