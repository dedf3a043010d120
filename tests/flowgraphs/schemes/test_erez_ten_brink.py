"""The schemes of Erez and ten Brink against the paper's numbers."""

import numpy as np
import pytest
from small_schemes import small

from dirtypaper import blocks, flowgraphs
from dirtypaper.lab import exit

TURBO = ["scalar-turbo-0.5", "scalar-turbo-0.33"]


@pytest.mark.parametrize(
    ("name", "bits", "uses"),
    [(TURBO[0], 100_000, 200_016), (TURBO[1], 100_000, 300_016), ("vq-ra", 60_000, 240_000)],
)
def test_frames_have_the_papers_size(name, bits, uses):
    plan = flowgraphs.scheme(name).subgraph("transmitter").plan()
    assert (plan.inputs["message"], plan.outputs["x"]) == (bits, uses)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        (TURBO[0], {"message_bits": 5000}),
        (TURBO[1], {"message_bits": 5000}),
        ("vq-ra", {"length": 24_000, "passes": 60}),
    ],
)
@pytest.mark.parametrize("offset_db", [-0.7, 0.7])
def test_the_cliff_is_near_the_published_point(name, settings, offset_db):
    link = flowgraphs.scheme(name, **settings)
    result = link.set(snr_db=link.notes["published"]["snr_db"] + offset_db).run(frames=1)
    counter = result.blocks["counter"]
    ber = counter.bit_errors / counter.bits
    assert ber < 2e-3 if offset_db > 0 else ber > 2e-2


@pytest.mark.parametrize("size", [40, np.inf])
def test_certain_llrs_survive_100_turbo_iterations(size):
    link = small(TURBO[0], message_bits=100, iterations=100).set({"stop.least": 1e9})
    message = np.arange(100) % 3 == 1
    word = link.subgraph("transmitter").subgraph("encoder")(message)
    result = link.subgraph("receiver").subgraph("decoder").run({"llr": size * (1 - 2.0 * word)})
    np.testing.assert_array_equal(result.outputs["message"], message)
    assert result.passes == {"loop": {100: 1}}


def test_a_noiseless_frame_survives_100_passes_of_vq_ra():
    result = (
        small("vq-ra", length=400, snr_db=300, alpha=1.0).set({"stop.least": 1e9}).run(frames=1)
    )
    assert result.blocks["counter"].bit_errors == 0
    assert result.passes == {"receiver.loop": {100: 1}}


@pytest.mark.parametrize("name", [*TURBO, "vq-ra"])
def test_the_loop_stops_early_on_a_clean_frame(name):
    (counts,) = small(name, snr_db=8.0).run(frames=1).passes.values()
    assert max(counts) < 15


@pytest.mark.parametrize("name", [*TURBO, "vq-ra"])
def test_the_noted_ports_give_a_trajectory_that_climbs_to_the_corner(name):
    trajectory = exit.chart(small(name), points=3, bits=1000).trajectory
    assert trajectory[1, 1] < 0.98 < trajectory[-1].min()


@pytest.mark.parametrize("memory", [2, 4, 6])
def test_the_joint_trellis_holds_the_transmitted_labels(memory):
    link, seen = small("vq-ra", memory=memory, length=600), {}
    ports = "transmitter.checks.parities", "upsampler.upsampled", "quantizer.signs", "labels.merged"
    probes = {port: lambda items, _, port=port: seen.setdefault(port, items) for port in ports}
    link.set(passes=1).run(frames=1, probes=probes)
    parities, leader, signs, labels = (seen[port].astype(int) for port in ports)

    flips = (leader ^ signs).reshape(-1, 2) @ [2, 1]
    quantizer = link.parameters["trellis"].value
    floating = blocks.ViterbiDecoder(quantizer, 300)(np.eye(4)[flips])
    joint = link.blocks["receiver.bcjr"].trellis.build()
    assert (joint.states, joint.inputs) == (2 << memory, 16)
    outputs = joint.encode(parities.reshape(-1, 3) @ [8, 4, 2] + floating)
    np.testing.assert_array_equal(outputs, labels.reshape(-1, 4) @ [8, 4, 2, 1])


@pytest.mark.parametrize("memory", [2, 4, 6])
def test_each_memory_sends_the_power_asked_for_and_decodes(memory):
    link = flowgraphs.scheme("vq-ra", memory=memory, length=10_000, snr_db=3.0, power=2.0)
    result = link.run(frames=1).blocks
    assert result["meter"].energy / result["meter"].samples == pytest.approx(2, rel=0.02)
    assert result["counter"].bit_errors == 0


def test_another_memory_is_refused():
    with pytest.raises(ValueError, match="give 2, 4 or 6"):
        flowgraphs.scheme("vq-ra", memory=3)
