"""Carrying bytes in a scheme's frames, and checking them at the receiver.

`framer` has the blocks, and `finder` looks for frames in decoded bits. `layout` is the format that
is written, and `version_1` reads the one that earlier releases wrote.
"""

from .framer import Deframer, Framer

__all__ = ["Deframer", "Framer"]
