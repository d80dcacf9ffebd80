"""What changed between two stretches, and why, in numbers and in words."""
