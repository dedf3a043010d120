"""The simplest flowgraph, for the tests of the runtime."""

from dirtypaper.runtime import Flowgraph, Real


def chain(*parts, kind=Real, name="flowgraph"):
    """The parts one after another, from the input `x` to the output `y`."""
    g = Flowgraph(name)
    wire = g.input("x", kind)
    for part in parts:
        wire = g.add(part, wire)
    g.output("y", wire)
    return g
