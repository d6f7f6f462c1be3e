"""A wizard for each step: settings on the left, their result live on the right."""
