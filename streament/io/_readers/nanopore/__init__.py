"""The files of nanopore amplifiers and sequencers."""
