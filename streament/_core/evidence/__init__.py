"""The sums behind the evidence of a window: its level, shape and jumps, and its bands."""
