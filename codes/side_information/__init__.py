"""Discrete memoryless channels whose state the transmitter knows: rates, and codes to fit them."""

from .fitting import Fit, fit
from .tables import Tables, capacity, mutual_information

__all__ = ["Fit", "Tables", "capacity", "fit", "mutual_information"]
