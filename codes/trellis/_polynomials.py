"""From octal polynomials to the tables of a trellis. `Trellis` states the conventions."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

MAX_MEMORY = 16
MAX_OUTPUT_BITS = 16
MAX_BRANCHES = 2**22

Table = NDArray[np.int64]
Tables = tuple[Table, Table, int]
"""Next states, output symbols, and the size of the output alphabet."""


def convolutional(generators: Sequence[str], feedback: str | None) -> Tables:
    taps = _parse_all(generators, "generators", least=1)
    if 0 in taps:
        raise ValueError(f"generators {list(generators)} include 0; each needs at least one tap")
    memory = max(taps).bit_length() - 1
    if feedback is None:
        return _shift_register(taps, 0, memory)
    feedback_taps = _parse(feedback, "feedback")
    if feedback_taps.bit_length() <= memory:
        raise ValueError(
            f"feedback {feedback!r} has {feedback_taps.bit_length()} bits but the longest "
            f"generator has {memory + 1}; it must tap the current input, so make it as long"
        )
    return _shift_register(taps, feedback_taps, feedback_taps.bit_length() - 1)


def ungerboeck(parity_checks: Sequence[str]) -> Tables:
    h0, *others = _parse_all(parity_checks, "parity_checks", least=2)
    memory = h0.bit_length() - 1
    if h0 % 2 == 0:
        raise ValueError(
            f"{parity_checks[0]!r} is no valid h0: it is even, and h0 must have both its lowest "
            "and its highest coefficient set. Give h0 first; the 512-state code is ('1033', '0342')"
        )
    for index, check in enumerate(others, 1):
        if check % 2 or check >> memory:
            raise ValueError(
                f"{parity_checks[index]!r} is no valid h{index}: it must have neither the lowest "
                f"nor the highest coefficient of h0, so be even and below octal {1 << memory:o}"
            )
    if not any(others):
        raise ValueError("every parity check after h0 is 0; at least one input must be coded")
    if len(others) == 1:
        # Ungerboeck puts the current input in the least significant bit, the register in the most.
        taps = [int(f"{check:0{memory + 1}b}"[::-1], 2) for check in (h0, others[0])]
        return _shift_register(taps, 0, memory)
    return _systematic_feedback(h0, others, memory)


def _shift_register(taps: list[int], feedback: int, memory: int) -> Tables:
    state = np.arange(1 << memory)[:, None]
    register = (np.arange(2) ^ _parity(state & feedback)) << memory | state
    output = np.zeros_like(register)
    for each in taps:
        output = output << 1 | _parity(register & each)
    return register >> 1, output, 1 << len(taps)


def _systematic_feedback(h0: int, others: list[int], memory: int) -> Tables:
    # Bit i of the state is the part of the parity check i steps ahead that is already known.
    if (branches := 1 << memory + len(others)) > MAX_BRANCHES:
        raise ValueError(f"this code has {branches} branches a step; the limit is {MAX_BRANCHES}")
    state = np.arange(1 << memory)[:, None]
    output = np.arange(1 << len(others)) << 1 | state & 1
    for bit, check in enumerate([h0, *others]):
        state = state ^ (output >> bit & 1) * check
    return state >> 1, output, 2 << len(others)


def _parity(words: Table) -> Table:
    for shift in (32, 16, 8, 4, 2, 1):
        words = words ^ words >> shift
    return words & 1


def _parse_all(polynomials: object, name: str, least: int) -> list[int]:
    if isinstance(polynomials, str) or not isinstance(polynomials, Sequence | np.ndarray):
        raise ValueError(f"{name} is {polynomials!r}; give a list of octal strings, as ['5', '2']")
    if not least <= len(polynomials) <= MAX_OUTPUT_BITS:
        raise ValueError(
            f"{name} has {len(polynomials)} polynomials; give {least} to {MAX_OUTPUT_BITS}"
        )
    return [_parse(each, f"{name}[{index}]") for index, each in enumerate(polynomials)]


def _parse(polynomial: object, name: str) -> int:
    if not isinstance(polynomial, str):
        raise ValueError(
            f"{name} is {polynomial!r}, not a string. A number could be meant as decimal or as "
            "octal, so give the octal digits in quotes, as '133'"
        )
    if not re.fullmatch("[0-7]+", polynomial):
        raise ValueError(f"{name} is {polynomial!r}; expected octal digits 0 to 7, as '133'")
    taps = int(polynomial, 8)
    if taps.bit_length() - 1 > MAX_MEMORY:
        raise ValueError(
            f"{name} is {polynomial!r}, of memory {taps.bit_length() - 1}; "
            f"the limit is {MAX_MEMORY}, which is {1 << MAX_MEMORY} states"
        )
    return taps
