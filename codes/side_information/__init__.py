"""Discrete memoryless channels whose state the transmitter knows: rates, and codes to fit them."""

from .fitting import FIELD, Fit, fit
from .tables import Tables, capacity, mutual_information

__all__ = ["FIELD", "Fit", "Tables", "capacity", "fit", "mutual_information"]
