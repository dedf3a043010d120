"""The stages of a polar code's two ends. A label is spelled with its highest bit first."""

import numpy as np

from ....codes import polar
from ....codes.modulation.mapping import pack_labels
from ....runtime import (
    Array,
    Bits,
    Block,
    Context,
    Flags,
    FlowgraphError,
    Input,
    Kind,
    Llr,
    Output,
    Port,
    Real,
    Symbols,
    setting,
)
from ...modulation import fading
from .recipes import NestedPolar, Polar


class Crc(Block):
    """Append a cyclic redundancy check to each message. The register starts as all ones.

    >>> Crc(message_bits=4, polynomial=0b1011)([1, 0, 0, 1])
    array([1, 0, 0, 1, 0, 1, 0], dtype=uint8)
    """

    message_bits: int = setting(ge=1, unit="bits", doc="The length of a message.")
    polynomial: int = setting(
        ge=2,
        lt=1 << 33,
        doc="The generator, with its highest term: 0x11021 is x^16 + x^12 + x^5 + 1.",
    )

    message = Input(Bits, rate=lambda self: self.message_bits)
    data = Output(Bits, rate=lambda self: self.message_bits + self.polynomial.bit_length() - 1)

    independent_firings = True

    def work(self, message: Array) -> Array:
        return polar.with_crc(message.reshape(-1, self.message_bits), self.polynomial).ravel()


class _OnPolarCode(Block):
    code: Polar = setting(shared=True, doc="The polar code.")

    def _uses(self) -> int:
        return self.code.length

    def _label_bits(self) -> int:
        return int(self.code.length * self.code.build().levels)

    def _llrs_a_use(self) -> int:
        return (1 << self.code.build().coded_levels) - 1

    def _label_kind(self) -> Kind:
        return Symbols(1 << self.code.build().levels)

    def start(self, context: Context) -> None:
        self._code = self.code.build()

    def _spelled(self, words: Array) -> Array:
        bits = np.empty((words.size, self._code.levels), np.uint8)
        for level in range(self._code.levels):
            bits[:, -1 - level] = words.ravel() >> level & 1
        return bits.ravel()

    def _in_labels(self, samples: Array) -> Array:
        """Samples on the scale of the labels. `Pam` counts down from its highest point."""
        return np.asarray(((1 << self._code.levels) - 1 - samples) / 2)


class PolarEncoder(_OnPolarCode):
    """Turn a message and its CRC into the labels of a codeword. Any shaping bits are left 0.

    >>> from dirtypaper.blocks import BinaryPolar
    >>> PolarEncoder(BinaryPolar(0.5, 128))([1] * (64 + 7)).shape
    (128,)
    """

    data = Input(Bits, rate=lambda self: self.code.build().data_bits)
    labels = Output(Bits, rate=_OnPolarCode._label_bits)

    independent_firings = True

    def work(self, data: Array) -> Array:
        return self._spelled(self._code.encode(data.reshape(-1, self._code.data_bits)))


class PolarShaper(_OnPolarCode):
    """Choose the shaping bits that bring a codeword's points nearest to a target, by list search.

    The points are those of `Pam(2**levels)`, and distances are taken modulo their period.

    >>> from dirtypaper.blocks import NestedPolar
    >>> PolarShaper(NestedPolar(1, 128))([0] * 3 * 128, [-1.2] * 128)[:6]
    array([1, 0, 0, 1, 0, 0], dtype=uint8)
    """

    code: NestedPolar = setting(shared=True, doc="The polar code.")
    list_size: int = setting(
        default=32, ge=1, le=polar.MAX_LIST_SIZE, doc="The number of paths that the search keeps."
    )

    labels = Input(Bits, rate=_OnPolarCode._label_bits, doc="The word from `PolarEncoder`.")
    target = Input(Real, rate=_OnPolarCode._uses)
    shaped = Output(Bits, rate=_OnPolarCode._label_bits)

    independent_firings = True

    def work(self, labels: Array, target: Array) -> Array:
        words = pack_labels(labels, self._code.levels).astype(np.int16)
        targets = self._in_labels(target).reshape(-1, self._code.length)
        return self._spelled(
            self._code.shape(words.reshape(targets.shape), targets, self.list_size)
        )


class PolarDemapper(_OnPolarCode):
    """What `PolarDecoder` needs to know of each sample, in Gaussian noise modulo the period.

    In even noise only the last three bits of a label are protected, so the labels fall into eight
    subsets. A code with a spread may protect more bits. Each subset counts by its nearest point,
    and those points have consecutive labels.

    >>> from dirtypaper.blocks import NestedPolar
    >>> llr, lowest = PolarDemapper(NestedPolar(0.1, 128), noise_power=1)([7.0])
    >>> llr, lowest
    (array([ 2.,  8., 18., 32., 18.,  8.,  2.], dtype=float32), array([5], dtype=int32))
    """

    code: NestedPolar = setting(shared=True, doc="The polar code.")
    noise_power: float = setting(
        ge=0,
        unit="signal units²",
        doc="The mean power of the noise. Less than 1/16 counts as 1/16.",
    )
    fading_noise: float | None = setting(default=None, ge=0, unit="signal units²", doc=fading.DOC)

    y = Input(Real)
    llr = Output(
        Llr, rate=_OnPolarCode._llrs_a_use, doc="ln P(subset 0) / P(subset j), for j from 1 up."
    )
    lowest = Output(_OnPolarCode._label_kind, doc="The first of the consecutive labels.")

    independent_firings = True

    def ports(self) -> dict[str, Port]:
        return super().ports() | fading.gain_port(self)

    def work(self, y: Array, gain: Array | None = None) -> tuple[Array, Array]:
        noise_power: float | Array = self.noise_power
        if gain is not None and self.fading_noise is not None:
            steady = max(0.0, self.noise_power - self.fading_noise)
            noise_power = steady + self.fading_noise / np.maximum(gain, 1e-12)
        levels = self._code.levels, self._code.coded_levels
        llr, lowest = polar.demap(self._in_labels(y), *levels, noise_power / 4)
        return llr.ravel(), lowest.astype(np.int32)


class PolarDecoder(_OnPolarCode):
    """CRC-aided successive-cancellation list decoding, with one list through all levels.

    It tries a list of 8 first, and longer ones only if the best path fails the CRC. Before
    that, a binary code tries a single path, which counts only if it is well ahead of its rivals.

    >>> from dirtypaper.blocks import BinaryPolar, Crc
    >>> code = BinaryPolar(0.5, 128)
    >>> data = Crc(64, code.build().polynomial)([1] * 64)
    >>> llr = 4 - 8.0 * PolarEncoder(code)(data)
    >>> llr[:8] = 0
    >>> message, valid = PolarDecoder(code)(llr)
    >>> int(message.sum()), valid
    (64, array([ True]))
    """

    list_size: int = setting(
        default=32, ge=1, le=polar.MAX_LIST_SIZE, doc="The most paths that are kept."
    )

    llr = Input(
        Llr,
        rate=lambda self: self.code.length * self._llrs_a_use(),
        doc="The LLR of each bit of a binary code, or those from `PolarDemapper`.",
    )
    lowest = Input(
        _OnPolarCode._label_kind,
        rate=_OnPolarCode._uses,
        optional=True,
        doc="The output of `PolarDemapper`. A code with unprotected levels needs it.",
    )
    message = Output(Bits, rate=lambda self: self.code.build().message_bits)
    valid = Output(Flags, optional=True, doc="Whether the message passed its CRC.")

    independent_firings = True

    def work(self, llr: Array, lowest: Array | None) -> tuple[Array, Array]:
        code = self._code
        if lowest is None and code.levels > code.coded_levels:
            raise FlowgraphError(
                f"a polar code of {code.levels} levels needs the decoder's input `lowest`; "
                "connect it to the demapper's"
            )
        message, valid = code.decode(
            llr.reshape(-1, code.length, self._llrs_a_use()),
            None if lowest is None else lowest.reshape(-1, code.length).astype(np.int16),
            self.list_size,
        )
        return message.ravel(), valid
