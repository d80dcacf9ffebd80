"""Every kind of input becomes a `Signal`; a `Stretch` or a `Selection` is a part of one."""
