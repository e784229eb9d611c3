"""Cascades and boosted classifiers of Haar features, and their training."""

import tracker.compiling  # noqa: F401  (before numba itself, to explain a failure)
