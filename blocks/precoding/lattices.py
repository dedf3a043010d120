"""Recipes for lattices. Each has its textbook size; `ScaledLattice` gives any other."""

import abc
import functools

from ...codes.lattices import lattice as lattices
from ...runtime import Recipe, setting

# A flowgraph asks for a lattice each time that it is rebuilt, and reduction is slow.
_generated = functools.lru_cache(maxsize=16)(lattices.Lattice)
_construction_a = functools.lru_cache(maxsize=16)(lattices.construction_a)


class Lattice(Recipe, abc.ABC):
    """A description of a lattice."""

    @abc.abstractmethod
    def build(self) -> lattices.Lattice:
        """The lattice, with `basis`, `nearest`, `fold` and `normalised_second_moment`."""

    def validate(self) -> None:
        self.build()


class Cubic(Lattice):
    """Zⁿ: all whole vectors.

    >>> Cubic(2).build().nearest([0.6, -1.2])
    array([ 1., -1.])
    """

    dimension: int = setting(
        default=1, ge=1, le=lattices.MAX_DIMENSION, doc="The number of dimensions."
    )

    def build(self) -> lattices.Lattice:
        return lattices.cubic(self.dimension)


class Hexagonal(Lattice):
    """A2, with neighbours 1 apart.

    >>> Hexagonal().build().nearest([0.4, 0.7]).round(3)
    array([0.5  , 0.866])
    """

    def build(self) -> lattices.Lattice:
        return lattices.hexagonal()


class Checkerboard(Lattice):
    """Dn, by default D4: the whole vectors whose sum is even.

    >>> Checkerboard().build().nearest([0.9, 0.3, 0.1, 0.0])
    array([1., 1., 0., 0.])
    """

    dimension: int = setting(
        default=4, ge=2, le=lattices.MAX_DIMENSION, doc="The number of dimensions."
    )

    def build(self) -> lattices.Lattice:
        return lattices.checkerboard(self.dimension)


class Gosset(Lattice):
    """E8: the vectors, all whole or all halves of odd numbers, whose sum is even.

    >>> Gosset().build().nearest([0.4] * 8)
    array([0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5])
    """

    def build(self) -> lattices.Lattice:
        return lattices.gosset()


class ConstructionA(Lattice):
    """C + pZⁿ: the whole vectors that are words of a linear code modulo a prime.

    >>> ConstructionA([[2, 3]], prime=11).build().nearest([14.8, 6.3])
    array([15.,  6.])
    """

    generator: tuple[tuple[int, ...], ...] = setting(doc="The code's rows, of length up to 32.")
    prime: int = setting(default=2, doc="The prime p, which is below 65536.")

    def build(self) -> lattices.Lattice:
        return _construction_a(self.generator, self.prime)


class GeneratedLattice(Lattice):
    """All whole combinations of the rows of any square matrix, searched by a sphere decoder.

    >>> GeneratedLattice([[2, 0], [1, 2]]).build().nearest([0.8, 1.4])
    array([1., 2.])
    """

    basis: tuple[tuple[float, ...], ...] = setting(doc="The generator matrix, of up to 32 rows.")

    def build(self) -> lattices.Lattice:
        return _generated(self.basis)


class ScaledLattice(Lattice):
    """Another lattice, scaled until its cell has the volume of a cube of the given width.

    >>> ScaledLattice(Cubic(2), width=4).build().nearest([2.5, -1.0])
    array([4., 0.])
    """

    lattice: Lattice = setting(doc="The lattice that is scaled.")
    width: float = setting(gt=0, unit="signal units", doc="The side of that cube.")

    def build(self) -> lattices.Lattice:
        shape = self.lattice.build()
        return shape.scaled(self.width / shape.cell_width)
