"""Widgets that pages and wizards share."""
