"""The nodes of a nonsystematic repeat-accumulate code. The accumulator is a trellis block."""

import functools

from ....codes import repeat_accumulate as rules
from ....codes.interleaving import permuted
from ....codes.repeat_accumulate import Layer
from ....runtime import AnyKind, Array, Bits, Block, Context, Input, Llr, Output, Recipe, setting
from ...basic.routing import _permutation
from .recipes import RaDegrees

Fractions = tuple[tuple[int, float], ...]

MAX_EDGES = 1 << 26


@functools.lru_cache(maxsize=16)
def _layers(variable: Fractions, check: Fractions, k: int, n: int) -> tuple[Layer, Layer]:
    checks = rules.layer(dict(check), n)
    return rules.layer(dict(variable), k, checks.edges), checks


class RandomRa(Recipe):
    """The repeat-accumulate code that a key picks from an ensemble.

    Check nodes of one degree are neighbours along the accumulator, the lowest degree first.

    >>> variables, checks = RandomRa(20, RaDegrees({3: 0.5, 4: 0.5}, {1: 0.8, 3: 0.2})).layers()
    >>> variables.nodes, variables.edges, checks.nodes
    (8, 28, 20)
    """

    length: int = setting(ge=1, le=MAX_EDGES, unit="bits", doc="The number n of check nodes.")
    degrees: RaDegrees = setting(doc="The ensemble from which the code is drawn.")
    key: int = setting(default=0, ge=0, doc="The key that both ends of the link share.")

    def validate(self) -> None:
        edges = self.length * sum(degree * share for degree, share in self.degrees.check.items())
        if edges > MAX_EDGES:
            raise ValueError(f"the code would have {edges:.0f} edges; the limit is {MAX_EDGES}")
        if self._dimension() < 1:
            raise ValueError(f"a length of {self.length} leaves no message bit; make it longer")

    def _dimension(self) -> int:
        return round(self.length * (self.degrees.rate or self.degrees.design_rate))

    def layers(self) -> tuple[Layer, Layer]:
        """The variable nodes and the check nodes."""
        variable, check = (
            tuple(each.items()) for each in (self.degrees.variable, self.degrees.check)
        )
        return _layers(variable, check, self._dimension(), self.length)


class _OnRa(Block):
    code: RandomRa = setting(shared=True, doc="The code.")

    def _k(self) -> int:
        return self.code.layers()[0].nodes

    def _n(self) -> int:
        return self.code.length

    def _edges(self) -> int:
        return self.code.layers()[1].edges

    def start(self, context: Context) -> None:
        self._variables, self._checks = self.code.layers()


class VariableNodeEncoder(_OnRa):
    """Give each message bit once for each edge of its variable node.

    >>> VariableNodeEncoder(RandomRa(2, RaDegrees({3: 1.0}, {3: 1.0})))([1, 0])
    array([1, 0, 1, 0, 1, 0], dtype=uint8)
    """

    message = Input(Bits, frame=_OnRa._k)
    copies = Output(Bits, frame=_OnRa._edges)

    independent_firings = True

    def work(self, message: Array) -> Array:
        return rules.repeat(self._variables, message)


class EdgeInterleaver(_OnRa):
    """Take items from the order of the variable nodes' edges to that of the check nodes'.

    >>> code = RandomRa(2, RaDegrees({2: 1.0}, {2: 1.0}))
    >>> EdgeDeinterleaver(code)(EdgeInterleaver(code)([1.0, 2.0, 3.0, 4.0]))
    array([1., 2., 3., 4.])
    """

    x = Input(AnyKind, frame=_OnRa._edges)
    permuted = Output(AnyKind, frame=_OnRa._edges)

    _inverse = False

    independent_firings = True

    def start(self, context: Context) -> None:
        self._order = _permutation(self._edges(), self.code.key, "edges", self._inverse)

    def work(self, x: Array) -> Array:
        return permuted(x, self._order)


class EdgeDeinterleaver(EdgeInterleaver):
    """Undo the `EdgeInterleaver` of the same code."""

    _inverse = True

    independent_firings = True


class CheckNodeEncoder(_OnRa):
    """Add the bits on the edges of each check node.

    >>> CheckNodeEncoder(RandomRa(2, RaDegrees({3: 1.0}, {3: 1.0})))([1, 1, 1, 0, 0, 0])
    array([0, 1], dtype=uint8)
    """

    copies = Input(Bits, frame=_OnRa._edges)
    parities = Output(Bits, frame=_OnRa._n)

    independent_firings = True

    def work(self, copies: Array) -> Array:
        return rules.parities(self._checks, copies)


class ChecksToAccumulator(_OnRa):
    """What the edges of each check node say of its sum.

    >>> ChecksToAccumulator(RandomRa(1, RaDegrees({2: 1.0}, {2: 1.0})))([2.0, -30.0]).round(3)
    array([-2.], dtype=float32)
    """

    edges = Input(Llr, frame=_OnRa._edges)
    parities = Output(Llr, frame=_OnRa._n)

    independent_firings = True

    def work(self, edges: Array) -> Array:
        return rules.parity_llrs(self._checks, edges)


class ChecksToVariables(_OnRa):
    """What the sum and the other edges of its check node say of each edge.

    >>> ChecksToVariables(RandomRa(1, RaDegrees({2: 1.0}, {2: 1.0})))([2.0, -3.0], [-30]).round(3)
    array([ 3., -2.], dtype=float32)
    """

    edges = Input(Llr, frame=_OnRa._edges)
    parities = Input(Llr, frame=_OnRa._n)
    extrinsic = Output(Llr, frame=_OnRa._edges)

    independent_firings = True

    def work(self, edges: Array, parities: Array) -> Array:
        return rules.check_llrs(self._checks, edges, parities)


class VariableNodeDecoder(_OnRa):
    """What the other copies of its bit say of each edge, and all copies of each message bit.

    An LLR counts as at most 40.

    >>> VariableNodeDecoder(RandomRa(1, RaDegrees({3: 1.0}, {3: 1.0})))([1.0, 2.0, -4.0])
    (array([-2., -3.,  3.], dtype=float32), array([-1.], dtype=float32))
    """

    edges = Input(Llr, frame=_OnRa._edges)
    extrinsic = Output(Llr, frame=_OnRa._edges, optional=True)
    posterior = Output(Llr, frame=_OnRa._k, optional=True)

    independent_firings = True

    def work(self, edges: Array) -> tuple[Array, Array]:
        return rules.variable_llrs(self._variables, edges)
