"""The ranges of the numbers that limits, EXIT charts and designs accept."""

from numbers import Integral, Real

LEAST_SNR_DB = -100.0
MOST_SNR_DB = 200.0


def within(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} is {value!r}; give a number from {least:.6g} to {most:.6g}")
    return float(value)


def whole(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ValueError(f"{name} is {value!r}; give an integer from {least} to {most}")
    return int(value)


def positive(name: str, value: object) -> float:
    return within(name, value, 1e-100, 1e100)


def checked_snr_db(snr_db: object) -> float:
    return within("snr_db", snr_db, LEAST_SNR_DB, MOST_SNR_DB)


def checked_rate(rate: object) -> float:
    # Every scheme's least SNR for these rates lies in the range above.
    return within("rate", rate, 1e-9, 32)
