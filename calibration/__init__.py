"""Finding and checking where the cameras are."""
