"""The levels that take the place of the two fused polar blocks, in files that name those."""

from collections.abc import Collection
from typing import Any

from .... import blocks as b
from ....runtime import Flowgraph
from .codewords import Codewords

_USUAL_RATES = b.PolarRates()


def _codewords(rates: b.PolarRates) -> Codewords:
    given: dict[str, Any] = rates._settings  # with the formulas, so that `set` still works
    return Codewords(given["length"], given["list_size"], given["length"] // 2)


def precoder(ports: Collection[str], rates: b.PolarRates = _USUAL_RATES) -> Flowgraph:
    return _codewords(rates).precoder(dirty="interference" in ports)


def decoder(ports: Collection[str], rates: b.PolarRates = _USUAL_RATES) -> Flowgraph:
    return _codewords(rates).decoder(with_valid="valid" in ports)
