"""The wizards of the Simulation page."""
