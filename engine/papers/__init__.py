"""What the field papers, templates and tablet files say, as data."""
