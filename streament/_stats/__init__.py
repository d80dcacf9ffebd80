"""Tests, intervals, robust levels and change points: plain arrays in, numbers out."""
