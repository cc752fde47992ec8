"""One file through a chain of effects; many files through an executor."""
