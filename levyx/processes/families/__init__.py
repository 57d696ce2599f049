"""The built-in processes, a file for each family."""
