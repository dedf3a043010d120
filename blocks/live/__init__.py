"""Signals that come from, or go to, the network or the sound card."""

__all__: list[str] = []
