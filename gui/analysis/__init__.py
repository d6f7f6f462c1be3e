"""The wizards of the weights, the estimates and poverty."""
