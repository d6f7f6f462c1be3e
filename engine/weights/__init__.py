"""From the chances of selection to the final weights."""
