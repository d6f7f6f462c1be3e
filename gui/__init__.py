"""The window: no statistics and no file formats."""
