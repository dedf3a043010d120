"""Blocks and their ports."""

import functools
import hashlib
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self, TypeAlias, TypeVar

import numpy as np

from .kinds import Kind, OneOf
from .settings import Configurable

T = TypeVar("T")
PerBlock: TypeAlias = T | Callable[[Any], T]
"""A value, or a function that computes it from the block's settings."""
Work = TypeVar("Work", bound=Callable[..., object])


class Port:
    """One end of a wire.

    `kind` is what its items mean. `rate=n` says that it moves n items each time the block fires;
    `work` then gets any whole number of firings at once. `frame=n` says the same, but `work` gets
    one firing a call. Each of the three may be a function of the block. An `optional` port may
    stay open; an open input arrives as None.

    A `partial` port may move fewer items than its rate. At an input, the last firing of a stream
    then arrives short and is not padded. At an output, `work` may return fewer items in any call,
    and the blocks that follow run as those items arrive.
    """

    def __init__(
        self,
        kind: PerBlock[Kind | OneOf],
        *,
        rate: PerBlock[int] = 1,
        frame: PerBlock[int] | None = None,
        optional: bool = False,
        partial: bool = False,
        doc: str = "",
    ) -> None:
        if frame is not None and rate != 1:
            raise TypeError("a port has a rate or a frame, not both")
        self._kind = kind
        self._count = rate if frame is None else frame
        self._framed = frame is not None
        self.optional = optional
        self.partial = partial
        self.doc = self.__doc__ = doc

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'...' if callable(self._kind) else self._kind})"

    def _kind_in(self, owner: object) -> Kind | OneOf:
        return self._kind(owner) if callable(self._kind) else self._kind

    def _count_in(self, owner: object) -> int:
        return self._count(owner) if callable(self._count) else self._count


class Input(Port):
    __doc__ = Port.__doc__


class Output(Port):
    __doc__ = Port.__doc__


class Context:
    """What a block may know of the run that it is part of.

    `kind` is the type that its `AnyKind` or `Real | Complex` ports got from the wiring. `frame` is
    how often it fires in one frame of the flowgraph. `position` is how often it would have fired
    before this run: 0, unless the run is a later batch of a long simulation.
    """

    def __init__(
        self, name: str, kind: Kind | None, frame: int, seed: int | str, first_frame: int
    ) -> None:
        self.name, self.kind, self.frame, self.position = name, kind, frame, first_frame * frame
        self._seed, self._first_frame = seed, first_frame

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """The block's own random stream, from the run's seed and the block's name."""
        return self._generator(self._first_frame)

    @functools.cached_property
    def lasting_rng(self) -> np.random.Generator:
        """Like `rng`, but the same in every batch of a simulation, for draws that outlast one."""
        return self._generator(0)

    def _again(self) -> "Context":
        """The same context, with random streams that are back at their beginning."""
        return Context(self.name, self.kind, self.frame, self._seed, self._first_frame)

    def _generator(self, first_frame: int) -> np.random.Generator:
        text = f"{self._seed} {first_frame} {self.name}"
        digest = hashlib.sha256(text.encode(errors="replace")).digest()
        return np.random.Generator(np.random.PCG64(int.from_bytes(digest)))


def in_place(work: Work) -> Work:
    """Mark a `work` that keeps no reference to its results, and may overwrite a writable input.

    An array stays writable between two such blocks, if no other block or probe reads it.

    >>> from dirtypaper.runtime import Real
    >>> class Rectify(Block):
    ...     x = Input(Real)
    ...     y = Output(Real)
    ...     @in_place
    ...     def work(self, x):
    ...         return np.abs(x, out=x if x.flags.writeable else None)
    >>> Rectify()([-1.0, 2.0])
    array([1., 2.])
    """
    vars(work)["_in_place"] = True
    return work


def declared_ports(cls: type) -> dict[str, Port]:
    return dict(_declared_ports(cls))


@functools.cache
def _declared_ports(cls: type) -> dict[str, Port]:
    members = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if isinstance(value, Port)}


class Block(Configurable):
    """One operation on streams: typed settings, named ports and a `work` method.

    >>> from dirtypaper.runtime import Real, setting
    >>> class Clip(Block):
    ...     limit: float = setting(gt=0, doc="Largest magnitude that passes.")
    ...     x = Input(Real)
    ...     clipped = Output(Real)
    ...     def work(self, x):
    ...         return np.clip(x, -self.limit, self.limit)
    >>> Clip(limit=1)([0.5, -3.0])
    array([ 0.5, -1. ])

    Each run works on its own copy of the block, so state belongs in `start`.
    """

    finite: ClassVar[bool] = False
    """True of a source that ends, which it does by returning fewer items than it was asked for."""

    independent_firings: ClassVar[bool] = False
    """True if no firing, or in a loop no frame, leaves anything that affects a later one or that is
    read after the run. A stream's workers then each get a copy. Subclasses must say so again."""

    _run_alone: ClassVar[Callable[["Block", Sequence[Any], int | None, int | None], object]]
    """Running a block takes the whole runtime, so the package supplies this from above."""

    def ports(self) -> dict[str, Port]:
        """The ports by name. Override it where their number depends on a setting."""
        return declared_ports(type(self))

    def firings_wanted(self) -> int:
        """How many firings `work` would like to get in one call. It affects only speed."""
        return 1

    def start(self, context: Context) -> None:
        """Set up for a run: build tables, open files, zero counters."""

    def reset(self) -> None:
        """Forget the last frame. In a loop this comes before the first pass, not before each."""

    def work(self, *inputs: Any, **unused: Any) -> Any:
        """Turn one read-only array for each input into a new array, or a tuple of one per output.

        A block with no inputs gets the number of firings that are wanted.
        """
        raise NotImplementedError(f"{type(self).__name__} has no work method")

    def flush(self) -> Any:
        """The input has ended: return what is still held, as `work` would, or else None.

        The result stands for up to `firings_held()` more firings.
        """

    def firings_held(self) -> int:
        """The most firings that `flush` may give."""
        return 1

    def retune(self) -> None:
        """`Stream.set` has just changed the settings: work out again what depends on them."""

    def finish(self) -> None:
        """The run has ended well: commit what was written."""

    def close(self) -> None:
        """The run is over, however it ended: release what `start` took."""

    def __copy__(self) -> Self:
        """A shallow copy, five times faster than the default. Each run copies every block."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __call__(self, *inputs: Any, seed: int | None = None, frames: int | None = None) -> Any:
        """Run this block alone on whole arrays, as calling a flowgraph of just this block would."""
        return Block._run_alone(self, inputs, seed, frames)


def defines(block: Block, method: str) -> bool:
    """Whether the block's class has a version of its own of one of the methods of `Block`."""
    return getattr(type(block), method) is not getattr(Block, method)
