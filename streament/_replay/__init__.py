"""Plan, run and write a replay."""
