"""The sizes of any LDPC code, for the settings that are derived from a code."""

import math
import numbers
from pathlib import Path

from ....runtime import FlowgraphError, Recipe
from ....runtime.errors import brief
from ....runtime.model.formula import Formula, coerced, evaluate, formula_function
from ...io.matrix_files import code_in
from .nonbinary import NonbinaryLdpc
from .recipes import Degrees, Ldpc, RandomLdpc


def dimensions(code: Ldpc | NonbinaryLdpc) -> tuple[int, int, int]:
    """The size of the field, the symbols that are sent for a codeword, and its message symbols."""
    if isinstance(code, NonbinaryLdpc):
        over_field = code.build()
        return over_field.q, over_field.n, over_field.k
    binary = code.build()
    return 2, binary.n - len(set(code.punctured_positions())), binary.k


@formula_function(stored=True)
def length_in_file(path: Path) -> int:
    code, checks = code_in(Path(path))
    return int(code.n) - len(set(checks.punctured))


def code_length(code: Ldpc | NonbinaryLdpc) -> int:
    """The symbols that are sent for a codeword. It follows the length or the file."""
    given = code._settings if isinstance(code, Recipe) else {}
    if type(code) is RandomLdpc:
        length: int = coerced(given["length"])
        return length
    if isinstance(given.get("path"), Formula) and not given.get("lifting_size"):
        return length_in_file(coerced(given["path"]))
    return dimensions(evaluate(code))[1]


@formula_function()
def same_length(length: int, of_code: int) -> int:
    if length != of_code:
        raise ValueError(f"the code makes frames of {of_code} channel uses; leave length out")
    return length


@formula_function()
def design_rate(degrees: Degrees) -> float:
    return degrees.rate or degrees.design_rate


@formula_function()
def checked_length(length: int, least: int, multiple: int) -> int:
    """A scheme's `length`, if it is a multiple of `multiple` from `least` up."""
    kind = {1: "a whole number", 2: "an even number"}.get(multiple, f"a multiple of {multiple}")
    allowed = f"length is {brief(length)}; give {kind} from {least} up"
    if not isinstance(length, numbers.Real) or not math.isfinite(length):
        raise FlowgraphError(allowed)
    if length >= least and length % multiple == 0:
        return int(length)
    below = int(length // multiple * multiple)
    nearest = f"are {below} and {below + multiple}" if length > least else f"is {least}"
    raise FlowgraphError(f"{allowed}, and the nearest {nearest}")
