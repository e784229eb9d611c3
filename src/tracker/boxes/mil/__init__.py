"""Ni et al. (2010): particle filtering with online multiple instance learning."""
