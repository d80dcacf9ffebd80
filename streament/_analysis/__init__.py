"""What to compute, with its defaults, and the one loop that turns samples into values."""
