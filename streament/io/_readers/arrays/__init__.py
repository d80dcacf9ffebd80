"""Arrays that any program may have saved."""
