"""Finding the transmitter and the receiver in a link."""

from ...runtime import Bits, Flowgraph, FlowgraphError


def transmitter_of(link: Flowgraph) -> Flowgraph:
    """The part called "transmitter", or `link` itself if that is one."""
    end = link if link.inputs else link.subgraph("transmitter")
    others = end.inputs.keys() - {"message", "interference"}
    if end.inputs.get("message") != Bits or others or len(end.outputs) != 1:
        raise FlowgraphError(
            f"{link.name} cannot send a file: its transmitter has the inputs "
            f"{', '.join(end.inputs)}, where one user's has message (Bits), perhaps interference, "
            "and one output"
        )
    return end


def receiver_of(link: Flowgraph) -> Flowgraph:
    """The part called "receiver", or `link` itself if that is one."""
    end = link if link.inputs else link.subgraph("receiver")
    if len(end.inputs) != 1 or end.outputs.get("message") != Bits:
        raise FlowgraphError(
            f"{link.name} cannot receive a file: its receiver should have one input, and an "
            "output called message (Bits)"
        )
    return end
