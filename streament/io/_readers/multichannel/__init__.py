"""The files of EEG, extracellular and general-purpose recorders."""
