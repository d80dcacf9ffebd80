"""The files of patch-clamp programs."""
