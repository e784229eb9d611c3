"""Souded et al. (2011): many objects through occlusion, by particle filters on SIFT points."""
