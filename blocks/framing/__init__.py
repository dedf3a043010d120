"""Carrying bytes in a scheme's frames, and checking them at the receiver."""

__all__: list[str] = []
