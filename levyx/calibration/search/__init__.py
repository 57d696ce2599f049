"""The one search, and the boxes that it moves in."""
