"""Belagiannis et al. (2012): particle filtering on segmented shapes."""
