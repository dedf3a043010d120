"""All that `transmit` and `receive` need to know of `modem`."""

from .diagnosis import diagnosis
from .ends import burst_receiver, burst_samples, burst_sender, has_bursts
from .found import FoundBurst
from .hearing import hearings

__all__ = [
    "FoundBurst",
    "burst_receiver",
    "burst_samples",
    "burst_sender",
    "diagnosis",
    "has_bursts",
    "hearings",
]
