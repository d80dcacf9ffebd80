"""What `explain`, `changes` and the alarm look at, and how the cause of a difference is told."""
