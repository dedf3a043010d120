"""Mapping bits to signal points, and computing likelihoods and LLRs from noisy samples.

`mapping` has the general functions. Every bit LLR of a label comes from `_label_tree`.
`folded_demapper` and `modulo_noise` are for modulo channels, `step_likelihoods` for trellis steps
of several samples, and `linear_channels` for several antennas. `interpolation` gives a signal
between its samples, and `odds` has the rule for the sum of two bits.
"""
