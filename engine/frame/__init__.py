"""From an imported table to the units that can be drawn."""
