"""The posterior probabilities of the symbols on a trellis.

`_bcjr` takes the first kernel below that applies. A shift register is a trellis of butterflies (see
`_branches`), a sub-block is one sixteenth of a frame, and K is the constraint length.

| Kernel            | Runs on                             | Why it exists                        |
| ----------------- | ----------------------------------- | ------------------------------------ |
| `_shift_register` | Shift registers of 64 to 512 states | With a sub-block in each lane, it    |
|                   | (2048 with over 8 outputs), from    | needs no shuffles and no sums across |
|                   | 512·K steps                         | lanes.                               |
| `_general`        | Other trellises up to 512 states,   | Sub-blocks fill the vectors for any  |
|                   | from 512 steps                      | trellis. A small one that is much    |
|                   |                                     | used gets straight-line code.        |
| `_in_place`       | Shift registers from 64 states      | Short frames, and trellises whose    |
|                   |                                     | 16 copies would not fit the cache    |
| `_sequential`     | All the rest                        | It has no limits, wastes no lanes on |
|                   |                                     | short frames, and is the tests'      |
|                   |                                     | reference.                           |

Given several frames of up to 4096 steps, the first two put a whole frame in each lane. The first
gives way to a later one if the code is slow to forget its start. It shares the arithmetic of
`_butterfly` with the third. All share `_evidence`, which prepares input and output in the layout of
`_subblocks`. Those four are exact. Two more ways run only on request:

| `_stretches` | In a decoding loop, it runs `_in_place` on the parts of a frame that gain most. |
| `_pruned`    | Where the evidence is strong, it lists the few states that stay likely.         |

`benchmarks/kernel_choice.py` times each kernel against the one that would otherwise run.
"""

from ._bcjr import Extrinsic, bcjr, bit_bcjr, suits_side_by_side
from ._pruned import pruned_bcjr
from ._stretches import LEAST_STRETCHED_STEPS, StretchBcjr, has_stretches

__all__ = [
    "LEAST_STRETCHED_STEPS",
    "Extrinsic",
    "StretchBcjr",
    "bcjr",
    "bit_bcjr",
    "has_stretches",
    "pruned_bcjr",
    "suits_side_by_side",
]
