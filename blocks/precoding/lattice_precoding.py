"""Precoding with a lattice of k dimensions. Each block takes k samples in a row as one vector.

Their ports are those of the scalar blocks that they replace.
"""

import itertools

import numpy as np

from ...codes import KeyStream
from ...codes.lattices import lattice as lattices
from ...codes.modulation import mapping as modulation
from ...runtime import Array, Bits, Block, Context, Input, Likelihoods, Output, Port, Real, setting
from ..modulation import fading
from ..modulation.constellations import Constellation
from .lattices import Lattice

MAX_POINTS = 1 << 16
_PAIRS_A_PIECE = 1 << 16


class _OnLattice(Block):
    lattice: Lattice = setting(shared=True, doc="The lattice.")

    def _dimension(self) -> int:
        return self.lattice.build().dimension

    def start(self, context: Context) -> None:
        self._lattice = self.lattice.build()

    def _vectors(self, samples: Array) -> Array:
        return samples.reshape(-1, self._lattice.dimension)


class LatticeModulo(_OnLattice):
    """Fold each vector into the Voronoi cell, by subtracting the nearest lattice point.

    >>> from dirtypaper.blocks import Checkerboard
    >>> LatticeModulo(Checkerboard(2))([0.75, 0.5, 2.25, 0.0])
    array([-0.25, -0.5 ,  0.25,  0.  ])
    """

    x = Input(Real, rate=_OnLattice._dimension)
    folded = Output(Real, rate=_OnLattice._dimension)

    def work(self, x: Array) -> Array:
        return self._lattice.fold(self._vectors(x)).ravel()


class LatticeDither(_OnLattice):
    """Vectors uniform over the Voronoi cell, the same wherever key and label are the same.

    >>> from dirtypaper.blocks import Gosset
    >>> LatticeDither(Gosset(), key=5)(frames=2).shape
    (16,)
    """

    key: int = setting(
        default=0, ge=0, shared=True, doc="The key that both ends of the link share."
    )
    label: str = setting(
        default="", shared=True, doc="A name that tells apart dithers with the same key."
    )

    dither = Output(Real, rate=_OnLattice._dimension)

    def start(self, context: Context) -> None:
        super().start(context)
        self._draws = KeyStream(self.key, f"dither {self.label}")
        self._draws.skip(context.position * self._lattice.dimension)

    def work(self, count: int) -> Array:
        return self._lattice.dither(self._draws, count).ravel()


class _LatticeConstellation(_OnLattice):
    """Caire and Shamai's G·(M-PAM)^k: symbol i, divided by the period, multiplies basis row i."""

    constellation: Constellation = setting(
        shared=True, doc="The real points that each coordinate takes."
    )
    width: float = setting(
        gt=0,
        unit="signal units",
        doc="The period of the points, which is 2M for M-PAM with points 2 apart.",
    )

    def validate(self) -> None:
        if self.constellation.kind != Real:
            raise ValueError("the constellation is complex; give real points, such as Pam")

    def _placed(self, symbols: Array) -> Array:
        return lattices.combine(symbols / self.width, self._lattice.basis)


class LatticeMapper(_LatticeConstellation):
    """Turn k labels into a vector. Different labels differ modulo the lattice.

    >>> from dirtypaper.blocks import Checkerboard, Pam
    >>> LatticeMapper(Checkerboard(2), Pam(2), width=4)([0, 0, 0, 1])
    array([ 0.25,  0.25,  0.75, -0.25])
    """

    bits = Input(Bits, rate=lambda self: self._dimension() * self.constellation.bits)
    symbols = Output(Real, rate=_OnLattice._dimension)

    def work(self, bits: Array) -> Array:
        labels = modulation.pack_labels(bits, self.constellation.bits)
        return self._placed(self._vectors(self.constellation.points()[labels])).ravel()


class LatticeLikelihoods(_LatticeConstellation):
    """How likely each label that `LatticeMapper` was given is, modulo the lattice.

    The noise is taken as Gaussian, and each of the M^k vectors counts by its nearest copy.

    >>> from dirtypaper.blocks import Checkerboard, Pam
    >>> LatticeLikelihoods(Checkerboard(2), Pam(2), 4, noise_power=0.01)([0.7, -0.2]).round(2)
    array([[1., 0.],
           [0., 1.]], dtype=float32)
    """

    noise_power: float = setting(
        gt=0, unit="signal units²", doc="The mean power of the noise in a sample."
    )
    fading_noise: float | None = setting(default=None, ge=0, unit="signal units²", doc=fading.DOC)

    y = Input(Real, rate=_OnLattice._dimension)
    likelihoods = Output(
        lambda self: Likelihoods(self.constellation.size), rate=_OnLattice._dimension
    )

    def ports(self) -> dict[str, Port]:
        return super().ports() | fading.gain_port(self, rate=self._dimension())

    def validate(self) -> None:
        super().validate()
        if self.constellation.size ** self._dimension() > MAX_POINTS:
            raise ValueError(
                f"there would be {self.constellation.size}^{self._dimension()} vectors to try, and "
                f"the limit is {MAX_POINTS}; use fewer points or fewer dimensions"
            )

    def start(self, context: Context) -> None:
        super().start(context)
        every = itertools.product(self.constellation.points(), repeat=self._lattice.dimension)
        self._points = self._placed(np.array(list(every)))

    def work(self, y: Array, gain: Array | None = None) -> Array:
        # The samples of a vector are decided together, so the weakest gain stands for all of them.
        weakest = None if gain is None else self._vectors(gain).min(axis=1)
        found = fading.at_each_noise_level(self, self._in_pieces, self._vectors(y), weakest)
        return found.reshape(len(y), -1)

    def _in_pieces(self, vectors: Array, noise_power: float) -> Array:
        size = _PAIRS_A_PIECE // len(self._points)
        pieces = (vectors[first : first + size] for first in range(0, len(vectors), size))
        return np.concatenate([self._marginals(piece, noise_power) for piece in pieces])

    def _marginals(self, vectors: Array, noise_power: float) -> Array:
        distances = np.sum(self._lattice.fold(vectors[:, None] - self._points) ** 2, axis=2)
        excess = distances - distances.min(axis=1, keepdims=True)
        spread = 2 * noise_power
        weights = np.exp(-np.minimum(excess, modulation.MAX_LOG_RATIO * spread) / spread)
        size = self.constellation.size
        by_place = [
            weights.reshape(len(vectors), size**place, size, -1).sum(axis=(1, 3))
            for place in range(self._lattice.dimension)
        ]
        return np.stack(by_place, axis=1).astype(np.float32)
