"""Drawing the PSUs."""
