"""The schemes of the papers, each a transmitter and a receiver wired from blocks."""

from .catalogue import scheme, scheme_names

__all__ = ["scheme", "scheme_names"]
