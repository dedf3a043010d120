"""Measuring and designing: simulations, sweeps, plots and file transfer.

`simulation` runs one link, `sweeps` runs many and stores the results, and `comparison` sets schemes
side by side. `plots` and `tables` present results, and `transfer` carries files. `reproduce` checks
the papers. `limits`, `exit`, `design` and `gnuradio` are public subpackages.

`__init__.pyi` lists the public names. Each is loaded on first use, so that the command line answers
`--help` without loading Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
