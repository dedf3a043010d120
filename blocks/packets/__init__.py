"""Cutting a stream into packets and back, and dropping or routing packets by a field."""

__all__: list[str] = []
