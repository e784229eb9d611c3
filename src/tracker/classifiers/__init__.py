"""Cascades and boosted classifiers of Haar features, and their training."""
