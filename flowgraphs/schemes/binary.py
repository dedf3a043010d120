"""Superposition coding for binary dirty paper, and time-sharing for binary dirty tape.

Bennatan, Burshtein, Caire and Shamai, "Superposition Coding for Side-Information Channels",
sections II, IV and V.1 and appendices D and E. The channel is Y = X + S + Z over GF(2).
"""

from typing import Annotated, Literal, cast

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import code_length
from ...runtime import Bits, Flowgraph, FlowgraphError, parameter
from ...runtime.errors import brief
from ...runtime.model.formula import coerced
from ..designs.loading import load_design
from ..parts.channels import BinaryChannel, flip_table
from ..parts.joint_decoding import decode_over_field
from ..parts.outer_code import (
    CodeOption,
    binary_code,
    is_given,
    length_of,
    length_parameter,
    nonbinary_code,
)
from ..parts.shared import key_parameter

GENERATORS = ("2565", "2747", "3311", "3723", "2373", "2675", "3271", "2473")

CHANNEL = BinaryChannel(0.1)
_PUBLISHED = {"source": "Bennatan, Burshtein, Caire and Shamai", "crossover": 0.1}


class BinarySuperposition:
    """What transmitter and receiver share. `ones` of the field's elements are sent as 1."""

    def __init__(
        self,
        length: int,
        field: int,
        ones: int,
        degrees: b.Degrees,
        order: Literal["mixed", "ascending"],
        code: object,
    ) -> None:
        key = key_parameter()
        given = (
            nonbinary_code(code, "this scheme", field, len(GENERATORS)) if is_given(code) else None
        )
        doc = "Channel uses in a frame; whole trellis steps."
        size = length_of(given) if given else length_parameter(length, doc)
        self.trellis = parameter("trellis", b.Convolutional(GENERATORS), "The quantizer's code.")
        self.samples = parameter("step_bits", len(GENERATORS), "The bits of a trellis step.")
        self.steps: int = coerced(size / self.samples)
        self.code = given or b.RandomNonbinaryLdpc(
            size,
            field,
            parameter("degrees", degrees, "The LDPC ensemble."),
            key,
            parameter("order", order, "The order of the variable degrees: ascending or mixed."),
        )
        self.coset = b.Coset(field, size, key)
        self.mapping = [1] * ones + [0] * (field - ones)

    def transmitter(self) -> Flowgraph:
        g = Flowgraph("transmitter")
        message, interference = g.input("message", Bits), g.input("interference", Bits)
        codeword = g.add(b.NonbinaryLdpcEncoder(self.code), message, name="encoder")
        sparse = g.add(b.SymbolMapper(self.mapping), g.add(self.coset, codeword), name="mapper")
        target = g.add(b.Add(), sparse, interference, name="target")
        nearest = g.add(b.HammingQuantizer(self.trellis, self.steps), target, name="quantizer")
        g.output("x", g.add(b.Add(), nearest, target, name="error"))
        return g

    def joint_receiver(self) -> Flowgraph:
        bcjr = b.Bcjr(self.trellis, self.steps)
        return _joint_receiver(CHANNEL, self.mapping, bcjr, self.samples, self.code, self.coset)

    def successive_receiver(self) -> Flowgraph:
        wrong = parameter("residual", 0.008, "The share of the trellis word that is misdecoded.")
        iterations = parameter("iterations", 200, "The most LDPC iterations.")
        crossover = CHANNEL.crossover * (1 - wrong) + wrong * (1 - CHANNEL.crossover)
        g = Flowgraph("receiver")
        y = g.input("y", Bits)
        first = g.add(b.HammingQuantizer(self.trellis, self.steps), y, name="viterbi")
        rest = g.add(b.Add(), y, first, name="cancel")
        likelihoods = g.add(b.TableLikelihoods(flip_table(crossover), self.mapping), rest)
        decoder = b.NonbinaryLdpcDecoder(self.code, iterations)
        g.output("message", g.add(decoder, g.add(self.coset, likelihoods), name="decoder").message)
        return g


def _joint_receiver(
    channel: BinaryChannel,
    mapping: list[int],
    bcjr: b.Bcjr,
    samples: int,
    code: b.NonbinaryLdpc,
    coset: b.Coset,
) -> Flowgraph:
    g = Flowgraph("receiver")
    likelihoods = b.TableLikelihoods(channel.table, [mapping, [1 - bit for bit in mapping]])
    joint = g.add(likelihoods, g.input("y", Bits), name="joint")
    g.output("message", decode_over_field(g, joint, bcjr, 2, samples, code, coset))
    return g


def made_joint(receiver: Flowgraph) -> Flowgraph:
    """For the successive receiver, the joint one that reads the same signal. Any other is kept."""
    match list(receiver.blocks.values()):
        case [
            b.HammingQuantizer(trellis=trellis, steps=steps),
            b.Add(),
            b.TableLikelihoods(sent=mapping),
            b.Coset() as coset,
            b.NonbinaryLdpcDecoder(code=code),
        ] if {"residual", "crossover"} <= receiver.parameters.keys():
            channel = BinaryChannel(receiver.parameters["crossover"].value)
            samples = receiver.plan().inputs["y"] // steps
            letters = cast("list[int]", mapping)
            return _joint_receiver(channel, letters, b.Bcjr(trellis, steps), samples, code, coset)
    return receiver


def joint(code: CodeOption = "") -> Flowgraph:
    variable = {2: 0.49505, 3: 0.26112, 4: 0.0085769, 5: 0.027705}
    variable |= {6: 0.027272, 7: 0.11694, 8: 0.054428, 11: 0.0089079}
    degrees = b.Degrees(variable, {3: 0.65, 4: 0.35}, rate=0.36 / 2)
    design = BinarySuperposition(100_000, 4, 1, degrees, "ascending", code)
    return CHANNEL.link(
        "superposition-binary",
        design.transmitter(),
        design.joint_receiver(),
        "A GF(4) LDPC code superposed on a 1024-state binary quantizer, decoded jointly.",
        None if is_given(code) else _PUBLISHED | {"ber": 2.8e-5},
    )


def successive(
    code: CodeOption = "",
    joint: Annotated[
        bool, "Whether a simulation uses the joint receiver, as `receive` does. It stalls less."
    ] = False,
) -> Flowgraph:
    if joint not in (True, False):
        raise FlowgraphError(f"joint is {brief(joint)}; give true or false")
    variable = {2: 0.55253, 3: 0.17636, 4: 0.03867, 5: 0.07163}
    variable |= {9: 0.092431, 10: 0.017174, 21: 0.051208}
    degrees = b.Degrees(variable, {2: 0.1, 3: 0.9}, rate=0.25 / 4)
    design = BinarySuperposition(50_000, 16, 3, degrees, "mixed", code)
    return CHANNEL.link(
        "superposition-binary-successive",
        design.transmitter(),
        design.joint_receiver() if joint else design.successive_receiver(),
        "A GF(16) LDPC code superposed on a binary quantizer, decoded by successive cancellation.",
        None if is_given(code) or joint else _PUBLISHED | {"ber": 1e-5},
    )


def tape(code: CodeOption = "") -> Flowgraph:
    """Section IV: silence costs no weight, and in the other uses the interference is cancelled."""
    # The weight of the signal is half of the duty. At 0.6 every other frame would exceed W = 0.3.
    duty = parameter("duty", 0.59, "The share of the channel uses that are not silent.")
    if is_given(code):
        recipe = binary_code(code, "tape-binary")
        active = code_length(recipe)
        length = length_parameter(round(active / duty))
    else:
        length = length_parameter(100_000)
        active = round(duty * length)
        degrees = parameter("degrees", load_design("tape-binary", b.Degrees), "The LDPC ensemble.")
        recipe = b.RandomLdpc(active, degrees, key_parameter())
    shares = active, length - active
    doc = "Binary dirty tape: an LDPC code that cancels the interference, time-shared with silence."
    return CHANNEL.link(
        "tape-binary", _tape_transmitter(recipe, shares), _tape_receiver(recipe, shares), doc
    )


def _tape_transmitter(code: b.Ldpc, shares: tuple[int, int]) -> Flowgraph:
    g = Flowgraph("transmitter")
    codeword = g.add(b.LdpcEncoder(code), g.input("message", Bits), name="encoder")
    now, later = g.add(b.Split(shares), g.input("interference", Bits))
    cancelled = g.add(b.Add(), codeword, now, name="cancel")
    silence = g.add(b.Add(), later, later, name="silence")  # S + S = 0
    g.output("x", g.add(b.Merge(shares), cancelled, silence))
    return g


def _tape_receiver(code: b.Ldpc, shares: tuple[int, int]) -> Flowgraph:
    g = Flowgraph("receiver")
    heard, ignored = g.add(b.Split(shares), g.input("y", Bits))
    g.add(b.NullSink(), ignored)
    llr = g.add(b.LabelLlrs(1), g.add(b.TableLikelihoods(CHANNEL.table), heard))
    decoder = b.LdpcDecoder(code, parameter("iterations", 200, "The most LDPC iterations."))
    g.output("message", g.add(decoder, llr, name="decoder").message)
    return g
