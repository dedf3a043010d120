"""Sweeps over SNR and settings, and the files that keep their results."""
