"""Preparing a frame: new columns, classes, lookups and checks."""
