"""The two layers of nodes of a nonsystematic repeat-accumulate code (ten Brink and Kramer).

In a layer, nodes of one degree are neighbours, the lowest degree first. Their edges are stored by
slot: the first edge of each such node, then the second of each, and so on. Every rule is then a
few operations on whole rows. Transmitted signals depend on this order and on the counts.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

import numpy as np

from ._arrays import Array, Bits, Floats
from .ldpc.binary.degrees import exact_shares, node_degrees, with_edge_count
from .modulation.odds import either, llrs_of, odds_of

# Inputs and outputs have the same limit, so no input is too large to be outvoted.
MAX_LLR = 40.0  # the product of two odds must stay a normal float


@dataclass(frozen=True)
class Layer:
    """Nodes, as pairs of a degree and how many have it."""

    groups: tuple[tuple[int, int], ...]

    @property
    def nodes(self) -> int:
        return sum(count for _, count in self.groups)

    @property
    def edges(self) -> int:
        return sum(degree * count for degree, count in self.groups)

    def split(self, nodes: Array, *edges: Array) -> Iterator[list[Array]]:
        """For each degree, views of its nodes' values and, as (slot, node), of its edges'."""
        node = edge = 0
        for degree, count in self.groups:
            slots = [each[edge : edge + degree * count].reshape(degree, count) for each in edges]
            yield [nodes[node : node + count], *slots]
            node, edge = node + count, edge + degree * count


def layer(node_fractions: Mapping[int, float], nodes: int, edges: int | None = None) -> Layer:
    """A layer of `nodes` nodes. If `edges` is given, the highest degrees change to match it.

    >>> layer({1: 0.8, 3: 0.2}, 10)
    Layer(groups=((1, 8), (3, 2)))
    """
    shares = exact_shares(node_fractions, "node_fractions")
    degrees = node_degrees({degree: degree * share for degree, share in shares.items()}, nodes)
    if edges is not None:
        degrees = with_edge_count(degrees, edges)
    found, counts = np.unique(degrees, return_counts=True)
    return Layer(tuple(zip(found.tolist(), counts.tolist(), strict=True)))


def repeat(variables: Layer, bits: Bits) -> Bits:
    """Each node's bit on each of its edges."""
    copies = np.empty(variables.edges, np.uint8)
    for own, slots in variables.split(bits, copies):
        slots[:] = own
    return copies


def parities(checks: Layer, copies: Bits) -> Bits:
    """The sum modulo 2 of the bits on each node's edges."""
    sums = np.empty(checks.nodes, np.uint8)
    for own, slots in checks.split(sums, copies):
        np.bitwise_xor.reduce(slots, axis=0, out=own)
    return sums


def variable_llrs(variables: Layer, llrs: Floats) -> tuple[Floats, Floats]:
    """For each edge the sum of its node's other LLRs, and for each node the sum of all."""
    extrinsic, totals = llrs.clip(-MAX_LLR, MAX_LLR), np.empty(variables.nodes, np.float32)
    for total, slots in variables.split(totals, extrinsic):
        slots.sum(axis=0, out=total)
        np.subtract(total, slots, out=slots)
    return extrinsic, totals


def parity_llrs(checks: Layer, llrs: Floats) -> Floats:
    """The LLR of each node's sum, from those of its edges."""
    result = np.empty(checks.nodes, np.float32)
    for own, slots in checks.split(result, llrs):
        if len(slots) == 1:
            slots[0].clip(-MAX_LLR, MAX_LLR, out=own)
        else:
            own[:] = llrs_of(reduce(either, odds_of(slots, MAX_LLR)))
    return result


def check_llrs(checks: Layer, llrs: Floats, of_parities: Floats) -> Floats:
    """The LLR of each edge, from those of its node's sum and other edges."""
    result = np.empty(checks.edges, np.float32)
    for parity, slots, out in checks.split(of_parities, llrs, result):
        if len(slots) == 1:
            parity.clip(-MAX_LLR, MAX_LLR, out=out[0])
            continue
        odds = odds_of(slots, MAX_LLR)
        before = list(accumulate(odds[:-1], either, initial=odds_of(parity, MAX_LLR)))
        after = list(accumulate(odds[:0:-1], either))[::-1]
        for slot, others in enumerate([*map(either, before, after), before[-1]]):
            out[slot] = llrs_of(others)
    return result
