"""Vectors of 16 numbers ("lanes") for use inside kernels, as Numba does not vectorise our loops.

`vectors` defines the types and their arithmetic, and `elementary` adds exp and log. The others are
patterns of memory access: `butterflies` and `radix4` for trellises, `indexed` for binary LDPC
codes, `symbols` for codes over GF(q), `rows` for tables with short rows, and `flat` for arrays
of any length. `llvm` and `hints` have the helpers and type names with which all generate code.
"""
