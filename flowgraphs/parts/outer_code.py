"""The LDPC code of a link: a user's own, checked against what a scheme needs, and its two ends."""

import os
from pathlib import Path
from typing import Annotated

import numpy as np
import scipy

from ... import blocks as b
from ...blocks.fec.ldpc.sizes import code_length, dimensions, same_length
from ...blocks.io.matrix_files import code_in
from ...runtime import Flowgraph, FlowgraphError, Wire, load_recipe, parameter
from ...runtime.errors import brief
from ...runtime.model.formula import Formula, coerced, evaluate

CodeOption = Annotated[object, "Your own LDPC code: a matrix file, or a recipe or its JSON file."]


class OuterCode:
    """A binary LDPC code as a part of a link, the same at both ends.

    `code` is a recipe, a parity-check matrix, or the path of a file that holds either.

    >>> hamming = OuterCode([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
    >>> hamming.length, hamming.message_bits
    (7, 4)
    """

    def __init__(self, code: object, iterations: int = 50) -> None:
        self._recipe: b.Ldpc = coerced(code)
        if not isinstance(evaluate(code) if isinstance(code, Formula) else code, b.Ldpc):
            self._recipe = binary_code(code, "OuterCode")
        self._iterations = iterations

    @property
    def length(self) -> int:
        """The number of bits that are sent for a codeword."""
        return code_length(self._recipe)

    @property
    def message_bits(self) -> int:
        return evaluate(self._recipe).build().k

    def encode(self, g: Flowgraph, message: Wire) -> Wire:
        """Add the encoder to `g`, and give the code bits."""
        return g.add(b.LdpcEncoder(self._recipe), message, name="encoder")

    def decode(self, g: Flowgraph, llrs: Wire) -> Wire:
        """Add the decoder to `g`. It has the outputs `message`, `extrinsic` and `valid`."""
        return g.add(b.LdpcDecoder(self._recipe, self._iterations), llrs, name="decoder")


def is_given(code: object) -> bool:
    return code is not None and not (isinstance(code, str) and not code)


def any_code(
    code: object, name: str = "code", lifting_size: int | None = None
) -> b.Ldpc | b.NonbinaryLdpc:
    """The recipe for what a user gave as a code. It follows a parameter of this `name`."""
    if isinstance(code, str | os.PathLike):
        if Path(code).suffix.lower() != ".json":
            path = coerced(parameter(name, str(code), "The file of the parity-check matrix."))
            binary = code_in(Path(code), lifting_size)[1].field == 2
            return b.LdpcFile(path, lifting_size) if binary else b.NonbinaryLdpcFile(path)
        code = load_recipe(code)
    elif isinstance(code, list | tuple | np.ndarray) or scipy.sparse.issparse(code):
        code = b.LdpcMatrix(code)
    if isinstance(code, b.Ldpc | b.NonbinaryLdpc):
        return code
    advice = "set it as `degrees`" if isinstance(code, b.Degrees) else "give a matrix file"
    raise FlowgraphError(f"{name} is {brief(code)}, which is not an LDPC code; {advice}")


def binary_code(
    code: object,
    scheme: str,
    multiple: int = 1,
    name: str = "code",
    lifting_size: int | None = None,
) -> b.Ldpc:
    """A user's code, which must be binary and have a length that is a multiple of `multiple`."""
    recipe = any_code(code, name, lifting_size=lifting_size)
    _require(recipe, scheme, 2, multiple)
    assert isinstance(recipe, b.Ldpc)
    return recipe


def nonbinary_code(code: object, scheme: str, field: int, multiple: int) -> b.NonbinaryLdpc:
    """A user's code, which must be over GF(`field`) and fill whole trellis steps."""
    recipe = any_code(code)
    _require(recipe, scheme, field, multiple)
    if not isinstance(recipe, b.NonbinaryLdpc):
        raise FlowgraphError(f"{scheme} needs a NonbinaryLdpc recipe or file, even over GF(2)")
    return recipe


def _require(recipe: b.Ldpc | b.NonbinaryLdpc, scheme: str, field: int, multiple: int) -> None:
    found, length, _ = dimensions(recipe)
    if found != field or (field == 2 and isinstance(recipe, b.NonbinaryLdpc)):
        wanted = "a binary code" if field == 2 else f"a code over GF({field})"
        raise FlowgraphError(f"the code is over GF({found}), and {scheme} needs {wanted}")
    if length % multiple:
        raise FlowgraphError(
            f"the code has length {length}, and {scheme} needs a multiple of {multiple}"
        )


def code_rate(recipe: b.Ldpc) -> float:
    _, length, message = dimensions(recipe)
    return message / length


def check_rate_of_code(asked: object, own: float) -> None:
    """Refuse a `rate` that is given together with a code, unless the code has it, within 2%."""
    if asked is not None and not (
        isinstance(asked, int | float) and abs(own - asked) <= asked / 50
    ):
        raise FlowgraphError(f"rate is {asked!r}, but the code gives {own:.4g}; leave rate out")


def length_of(code: b.Ldpc | b.NonbinaryLdpc, symbols_a_use: int = 1) -> int:
    """The parameter `length` of a scheme that was given a code. Any other value is refused."""
    uses = code_length(code) if symbols_a_use == 1 else code_length(code) // symbols_a_use
    return same_length(length_parameter(uses, "Channel uses in a frame; the code decides."), uses)


def length_parameter(default: int, doc: str = "The number of channel uses in a frame.") -> int:
    return parameter("length", default, doc)
