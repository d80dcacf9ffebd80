"""When a recording changed, and why."""
