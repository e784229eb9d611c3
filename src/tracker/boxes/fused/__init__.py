"""The default method: a correlation filter, colour and scale, in one particle filter."""
