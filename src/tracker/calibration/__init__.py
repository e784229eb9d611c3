"""Camera poses from people or from a board, and whether the cameras agree."""
