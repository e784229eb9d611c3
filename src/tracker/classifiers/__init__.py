"""Cascades of Haar features, evaluated on batches of windows."""
