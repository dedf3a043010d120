"""Multilevel polar codes that both shape a signal and correct its errors, with list search."""

from .code import MAX_LIST_SIZE, PolarCode
from .construction import LENGTHS, MAX_RATE, MIN_RATE, binary_code, nested_code
from .crc import with_crc
from .operating_points import distortion, even_noise_snr_db, required_snr_db
from .subsets import demap

__all__ = [
    "LENGTHS",
    "MAX_LIST_SIZE",
    "MAX_RATE",
    "MIN_RATE",
    "PolarCode",
    "binary_code",
    "demap",
    "distortion",
    "even_noise_snr_db",
    "nested_code",
    "required_snr_db",
    "with_crc",
]
