"""The stages of a `Filter` at a known rate: their design, over a range, and as blocks arrive."""
