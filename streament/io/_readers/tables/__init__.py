"""Tables, with a column for each channel."""
