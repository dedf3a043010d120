"""A turbo code: two recursive systematic codes in parallel, and the loop that decodes them."""

import bisect
from fractions import Fraction

from ... import blocks as b
from ...runtime import Bits, Flowgraph, Llr, parameter
from .shared import key_parameter

# A step has four bits: the systematic and the parity bit of one encoder, then those of the other.
RATE_HALF, RATE_THIRD = "1100" + "1001", "1101"
TAIL_BITS = 16

_PERIOD = 101  # steps; a prime, so that the pattern never keeps time with an encoder's feedback


def puncturing(bits_a_step: Fraction) -> str:
    """A pattern that keeps about so many bits, from 1 to 4, of each step.

    It keeps the systematic bit, then as many evenly spaced parity bits of one encoder as of the
    other, and only then the systematic bit a second time.
    """
    extra = round((bits_a_step - 1) * _PERIOD)
    parities = min(extra, 2 * _PERIOD)
    kept = _PERIOD, (parities + 1) // 2, extra - parities, parities // 2
    offsets = 0, 0, 0, _PERIOD // 2  # so that the two encoders take turns
    return "".join(
        "01"[(step * count + offset) % _PERIOD < count]
        for step in range(_PERIOD)
        for count, offset in zip(kept, offsets, strict=True)
    )


def _filling(pattern: str, bits: int) -> tuple[int, int]:
    """The most steps that fit in `bits`, and how many last bits go unpunctured to fill them."""

    def sent(items: int) -> int:
        periods, rest = divmod(items, len(pattern))
        return periods * pattern.count("1") + pattern[:rest].count("1")

    steps = bisect.bisect(range(bits + 1), bits, key=lambda steps: sent(4 * steps)) - 1
    last = bisect.bisect_left(
        range(4 * steps), bits, key=lambda last: sent(4 * steps - last) + last
    )
    return steps, last


class Turbo:
    """What encoder and decoder share. Each encoder ends in state 0, and its whole tail is sent.

    A codeword has `length` bits if that is given. Otherwise the parameter `message_bits` decides.
    """

    def __init__(
        self, feedback: str, forward: str, pattern: str, length: int | None = None
    ) -> None:
        self.key, unpunctured = key_parameter(), 0
        if length is None:
            self.size = parameter("message_bits", 100_000, "K, the message bits in a frame.")
        else:
            self.size, unpunctured = _filling(pattern, length - TAIL_BITS)
        code = b.Convolutional((feedback, forward), feedback)
        self.trellis = parameter(
            "trellis", code, "The code of each encoder, with the systematic bit first."
        )
        self.tail = parameter("tail", 4, "The steps that end each encoder, as many as its memory.")
        self.puncturing = pattern, 4 * self.size - unpunctured, 4 * self.tail + unpunctured

    def encoder(self) -> Flowgraph:
        """From `message` to `codeword`."""
        g = Flowgraph("encoder")
        message = g.input("message", Bits)
        encoder = b.ConvolutionalEncoder(self.trellis, self.size, self.tail)
        first = g.add(encoder, message, name="first")
        second = g.add(encoder, g.add(b.Interleaver(self.size, self.key), message), name="second")
        both = g.add(b.Merge((2, 2)), first, second)
        g.output("codeword", g.add(b.Puncturer(*self.puncturing), both))
        return g

    def decoder(self) -> Flowgraph:
        """From the `llr` of each bit of the codeword to `message`."""
        g = Flowgraph("decoder")
        llr = g.add(b.Depuncturer(*self.puncturing), g.input("llr", Llr))
        one, other = g.add(b.Split((1, 1)), g.add(b.LabelLikelihoods(2), llr))
        bcjr = b.BitBcjr(self.trellis, self.size, self.tail)
        with g.loop(parameter("iterations", 20, "The most turbo iterations.")) as loop:
            prior = loop.feedback(Llr)
            # Only the first decoder gets the systematic bits, and its output includes them.
            first = g.add(bcjr, one, prior, name="first")
            permuted = g.add(b.Interleaver(self.size, self.key), first)
            second = g.add(bcjr, other, permuted, name="second")
            returned = g.add(b.Deinterleaver(self.size, self.key), second)
            prior.close(returned)
            posterior = g.add(b.Add(), first, returned, name="posterior")
            loop.until(g.add(b.LlrThreshold(), posterior, name="stop"))
        g.output("message", g.add(b.HardDecision(), posterior))
        return g
