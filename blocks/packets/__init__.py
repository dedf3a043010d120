"""Cutting streams into packets and joining them again, and acting on the packets' fields."""

from .cutting import FromPackets, ToPackets
from .fields import DropPackets, GetField, MergePackets, RoutePackets, SetField

__all__ = [
    "DropPackets",
    "FromPackets",
    "GetField",
    "MergePackets",
    "RoutePackets",
    "SetField",
    "ToPackets",
]
