"""Pictures of tracks and rigs."""
