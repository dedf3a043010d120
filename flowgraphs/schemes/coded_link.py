"""The plain reference link: any LDPC code, or a polar code, on a channel with no interference."""

import os
from pathlib import Path
from typing import Annotated, Unpack

from ... import blocks as b
from ...blocks.fec.polar.recipes import polar_crc
from ...runtime import Bits, Flowgraph, FlowgraphError, Real, Wire, load_recipe, parameter
from ...runtime.errors import unknown
from ...runtime.model.formula import coerced
from ..parts.channels import BinaryChannel, ChannelOptions, GaussianChannel
from ..parts.outer_code import any_code, is_given, length_parameter
from ..parts.precoder import demapped
from ..parts.shared import key_parameter

_NAME, _DOC = (
    "coded-link",
    "An LDPC or polar code with BPSK on AWGN, or on the BSC; no interference.",
)


Code = b.Ldpc | b.NonbinaryLdpc | b.BinaryPolar


def _polar_code(code: object) -> b.BinaryPolar | None:
    """The polar code that `code` asks for, if it does. A file called "polar" is still a matrix."""
    if isinstance(code, str) and code == "polar" and not Path(code).is_file():
        rate = parameter("rate", 0.5, "The code's rate, from 0.05 to 0.9.")
        return b.BinaryPolar(
            rate, length_parameter(1024, "The bits in a word: 128, 256, ... 16384.")
        )
    if isinstance(code, str | os.PathLike) and Path(code).suffix.lower() == ".json":
        code = load_recipe(code)
    return code if isinstance(code, b.BinaryPolar) else None


def _default_code() -> b.Ldpc:
    regular = parameter("degrees", b.Degrees({3: 1.0}, {6: 1.0}, rate=0.5), "The LDPC ensemble.")
    return b.RandomLdpc(length_parameter(576, "The code's length."), regular, key_parameter())


def _encoded(g: Flowgraph, code: Code) -> Wire:
    message = g.input("message", Bits)
    if isinstance(code, b.BinaryPolar):
        # These keep their formulas.
        rate, length = (coerced(code._settings[name]) for name in ("rate", "length"))
        data = g.add(b.Crc(round(rate * length), polar_crc(length)), message)
        return g.add(b.PolarEncoder(code), data, name="encoder")
    if isinstance(code, b.Ldpc):
        return g.add(b.LdpcEncoder(code), message, name="encoder")
    symbols = g.add(b.NonbinaryLdpcEncoder(code), message, name="encoder")
    return g.add(b.SymbolBits(code.build().q.bit_length() - 1), symbols)


def _decode(g: Flowgraph, code: Code, llr: Wire) -> None:
    if isinstance(code, b.BinaryPolar):
        list_size = parameter("list_size", 32, "The most paths that are kept, from 1 to 128.")
        g.output("message", g.add(b.PolarDecoder(code, list_size), llr, name="decoder").message)
        return
    iterations = parameter("iterations", 100, "The most iterations for a codeword.")
    if isinstance(code, b.Ldpc):
        decoder = b.LdpcDecoder(
            code,
            iterations,
            coerced(parameter("schedule", "layered", "The schedule: flooding or layered.")),
            rule=coerced(
                parameter("rule", "sum-product", "The check rule: sum-product or min-sum.")
            ),
            scale=parameter("scale", 0.825, "The factor on the messages of min-sum."),
            precision=coerced(
                parameter(
                    "precision",
                    "float32",
                    "The type of the messages: float32, or for min-sum also int16 or int8.",
                )
            ),
        )
        decoded = g.add(decoder, llr, name="decoder")
    else:
        likelihoods = g.add(b.LabelLikelihoods(code.build().q.bit_length() - 1), llr)
        decoded = g.add(b.NonbinaryLdpcDecoder(code, iterations), likelihoods, name="decoder")
    g.output("message", decoded.message)


def coded_link(
    code: Annotated[object, "An LDPC matrix file, a recipe or its JSON file, or polar."] = "",
    channel: Annotated[str, "The channel: awgn or bsc."] = "awgn",
    lifting_size: Annotated[
        int | None, "The size of the circulants, if the code is a table of shifts with no header."
    ] = None,
    **options: Unpack[ChannelOptions],
) -> Flowgraph:
    if channel not in ("awgn", "bsc"):
        raise unknown("channel", str(channel), ("awgn", "bsc"))
    if channel == "bsc" and options:
        raise FlowgraphError(
            f"{next(iter(options))} is a setting of the Gaussian channel; use channel=awgn"
        )
    sender, receiver = Flowgraph("transmitter"), Flowgraph("receiver")
    if lifting_size is not None and not (type(lifting_size) is int and is_given(code)):
        raise FlowgraphError("lifting_size takes a whole number, and goes with a file as `code`")
    recipe: Code | None = None if lifting_size else _polar_code(code)
    if recipe is None:
        recipe = any_code(code, lifting_size=lifting_size) if is_given(code) else _default_code()
    codeword = _encoded(sender, recipe)
    if channel == "awgn":
        gaussian = GaussianChannel(2.0, interference=False, **options)
        bpsk = b.Pam(2, spacing=2 * gaussian.power**0.5)
        sender.output("x", sender.add(b.Mapper(bpsk), codeword))
        y = receiver.input("y", Real)
        demapper = b.Demapper(bpsk, gaussian.noise_power)
        _decode(
            receiver, recipe, demapped(receiver, y, demapper, gaussian, gaussian.fading_noise())
        )
        return gaussian.link(_NAME, sender, receiver, _DOC)

    binary = BinaryChannel(0.06)
    sender.output("x", codeword)
    likelihoods = receiver.add(b.TableLikelihoods(binary.table), receiver.input("y", Bits))
    _decode(receiver, recipe, receiver.add(b.LabelLlrs(1), likelihoods))
    return binary.link(_NAME, sender, receiver, _DOC)
