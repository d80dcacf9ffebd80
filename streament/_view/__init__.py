"""The viewer: a Bokeh page over a recording, served on loopback."""
