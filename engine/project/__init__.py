"""The steps and their dependencies, the project file, and its history."""
