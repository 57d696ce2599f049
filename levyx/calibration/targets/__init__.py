"""Each kind of quote that the search can fit."""
