"""The particle filter that every tracker shares."""
