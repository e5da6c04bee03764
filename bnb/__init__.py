"""One branch-and-bound driver, and a small module for each location model."""
