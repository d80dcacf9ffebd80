"""Kernels that count patterns, or match vectors, of several series together."""
