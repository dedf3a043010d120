"""A flowgraph that can be simulated, and how its frames fall into batches.

The division of frames into batches, and the random streams of each batch, depend only on the link
and the seed. Stored results rely on both, so neither may ever change.
"""

import math
from collections.abc import Mapping

from ...blocks import ErrorCounter, SignalMeter
from ...runtime import Block, Complex, Flowgraph, FlowgraphError
from .agreement import warn_of_disagreements
from .inputs import files_named
from .noise import stages_of
from .paths import Paths

_BATCH_ITEMS = 1 << 18


class Link:
    """A closed flowgraph, with the meters of each of its users.

    Attributes:
        bits, uses: For each user, the message bits and the channel uses in a frame.
        noise: For each user who has an SNR, the stages from the meter to the channel's end.
        frames_a_trial: How many frames share a fade, according to the blocks' `frames_sharing`.
        remarks: What the blocks' `remarks` have to say about how their settings were read.
    """

    def __init__(self, graph: Flowgraph) -> None:
        self.graph = graph
        plan, blocks = graph.plan(), graph.blocks
        self.plan = plan  # kept, because planning again for each batch would be slow
        self.paths = Paths(graph, plan)
        warn_of_disagreements(self.paths)
        if graph.inputs:
            raise FlowgraphError(
                f"{graph.name} has inputs ({', '.join(graph.inputs)}) and nothing to feed them; "
                "a link needs its own sources"
            )
        self.counters = _by_user(blocks, ErrorCounter)
        self.meters = _by_user(blocks, SignalMeter)
        if not self.counters:
            raise FlowgraphError(f"{graph.name} has no ErrorCounter, so there is nothing to count")
        for path in [*self.counters.values(), *self.meters.values()]:
            if path not in plan.firings:
                raise FlowgraphError(f"{path} would count every pass; take it out of the loop")
        tasks = {task.name: task for task in plan._flat.tasks}
        self.bits = {u: plan.firings[p] * tasks[p].takes[0].rate for u, p in self.counters.items()}
        self.uses = {user: plan.firings[path] for user, path in self.meters.items()}
        self.noise = {
            user: stages_of(graph, self.paths, path, self.counters[user])
            for user, path in self.meters.items()
            if user in self.counters and getattr(blocks[path], "noise_power", None) is not None
        }
        self.fixed_rate = all(getattr(block, "fixed_rate", True) for block in blocks.values())
        frames = _BATCH_ITEMS // max((self.uses or self.bits).values())
        frames //= 1 if self.fixed_rate else len(self.counters)
        together = [b.frames_together() for b in blocks.values() if hasattr(b, "frames_together")]
        self.batch_frames: int = max(1, frames, *together)
        sharing = [
            block.frames_sharing(plan.firings[path])
            for path, block in blocks.items()
            if hasattr(block, "frames_sharing") and path in plan.firings
        ]
        self.frames_a_trial: float = max(sharing, default=1.0)
        self.remarks = remarks_of(graph)
        self.finite = any(block.finite for block in blocks.values())
        self._whole = [k for k, b in blocks.items() if b.finite or files_named(b, "written")]
        self.splittable = not self._whole

    def require_splittable(self) -> "Link":
        if not self.splittable:
            raise FlowgraphError(
                f"{self._whole[0]} reads or writes one stream from start to end, so the frames "
                f"of {self.graph.name} cannot be run apart; use endless sources and no file sinks"
            )
        return self

    def require_fixed_rate(self) -> "Link":
        """A search for the SNR of an error rate needs errors that fall as the SNR rises."""
        if not self.fixed_rate:
            raise FlowgraphError(
                f"{self.graph.name} chooses its rates for the same error rate at every SNR, so "
                "there is no SNR to search for; set `fer`, and sweep over --snr for the goodput"
            )
        return self

    def dimensions(self, user: int) -> int:
        """The real uses in one of a user's channel uses."""
        port = self.paths.sources[self.meters[user]]["signal"]
        return 2 if self.paths.wiring.kinds[port] == Complex else 1

    def snr_db_at(self, ebn0_db: float) -> float:
        """The SNR that gives this Eb/N0. With several users, `snr_db` is that of the last one.

        Where the note "snr" is "total", `snr_db` and Eb/N0 are those of all users together.
        """
        if not self.fixed_rate:
            raise FlowgraphError(
                f"the rate of {self.graph.name} follows its channel, so it has no fixed Eb/N0; "
                "give an SNR"
            )
        user = max(self.counters)
        if user not in self.uses:
            raise FlowgraphError(f"{self.graph.name} has no SignalMeter, so its rate is unknown")
        bits = (
            sum(self.bits.values()) if self.graph.notes.get("snr") == "total" else self.bits[user]
        )
        return ebn0_db + 10 * math.log10(2 * bits / self.uses[user] / self.dimensions(user))


def remarks_of(graph: Flowgraph) -> list[str]:
    said = (block.remarks() for block in graph.blocks.values() if hasattr(block, "remarks"))
    return list(dict.fromkeys(remark for remarks in said for remark in remarks))


def _by_user(blocks: Mapping[str, Block], cls: type[ErrorCounter | SignalMeter]) -> dict[int, str]:
    found: dict[int, str] = {}
    for path, block in blocks.items():
        if isinstance(block, cls) and found.setdefault(block.user, path) != path:
            raise FlowgraphError(
                f"{found[block.user]} and {path} both measure user {block.user}; "
                "give each its own `user`"
            )
    return dict(sorted(found.items()))
