"""Beams and powers for a transmitter with several antennas and many users.

Row k of the channel receives `h[k] @ x` in noise. Everything here is scaled so that each row's
noise and the total transmit power are 1. A user has a *stream* for each of its antennas, and each
stream has a beam, which is a row with a weight for each antenna of the transmitter. Arrays have a
first axis for the draws of the channel, and the subcarriers of a band count as draws.
"""

from .beams import (
    EQUAL_POWER,
    MAX_STREAMS,
    PRECODERS,
    SUCCESSIVE,
    UNSHAPED,
    Beams,
    PrecoderName,
    best_beams,
    checked_weights,
)
from .receivers import expected_signals
from .signals import couplings, encoding_order, heard_mask, mixed, powers_for, squared

__all__ = [
    "EQUAL_POWER",
    "MAX_STREAMS",
    "PRECODERS",
    "SUCCESSIVE",
    "UNSHAPED",
    "Beams",
    "PrecoderName",
    "best_beams",
    "checked_weights",
    "couplings",
    "encoding_order",
    "expected_signals",
    "heard_mask",
    "mixed",
    "powers_for",
    "squared",
]
