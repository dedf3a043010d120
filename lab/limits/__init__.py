"""Information-theoretic limits. SNRs are in dB and rates in bits per real channel use."""

from ._awgn import awgn_rate, awgn_snr_db, shaping_rate, shaping_snr_db

__all__ = ["awgn_rate", "awgn_snr_db", "shaping_rate", "shaping_snr_db"]
