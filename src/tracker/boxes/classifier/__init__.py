"""Chateau et al. (2006): a calibrated classifier as the particle filter's likelihood."""
