"""The wizards of the Field page, which a field office uses too."""
