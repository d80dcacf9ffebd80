"""What readers of several kinds of file use."""
