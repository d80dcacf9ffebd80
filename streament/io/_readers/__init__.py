"""One module per format, each with a `read(path, **options)` that returns a `Recording`."""
