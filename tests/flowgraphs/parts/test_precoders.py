"""Links that a user wires from the public parts, and values that follow a new trellis."""

import json

import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper import flowgraphs as f
from dirtypaper import lab
from dirtypaper.runtime import Bits, Flowgraph, FlowgraphError, Real

CODE = f.OuterCode(b.RandomLdpc(840, b.Degrees({3: 1.0}, {6: 1.0}, rate=0.5)), iterations=5)
PRECODERS = {
    "scalar": (7, 0.5, lambda channel: f.TomlinsonHarashima(channel)),
    "4-pam": (11, 1, lambda channel: f.TomlinsonHarashima(channel, b.Pam(4, labelling="gray"))),
    "lattice": (8, 0.5, lambda channel: f.LatticePrecoder(channel, b.Checkerboard(4))),
    "trellis": (6, 0.5, lambda channel: f.TrellisPrecoder(channel, CODE.length, 16)),
    "sign-bit": (10, 0.75, lambda channel: f.SignBitPrecoder(channel, CODE.length)),
    "8-pam": (15, 1.25, lambda channel: f.SignBitPrecoder(channel, CODE.length, 8, memory=4)),
}


def link_of(channel, precoder):
    tx, rx = Flowgraph("transmitter"), Flowgraph("receiver")
    bits = CODE.encode(tx, tx.input("message", Bits))
    tx.output("x", precoder.precode(tx, bits, tx.input("interference", Real)))
    rx.output("message", f.decode_jointly(rx, precoder, CODE, rx.input("y", Real), passes=20))
    return channel.link("mine", tx, rx)


@pytest.mark.parametrize("fading", [{}, {"fading": "rician", "rician_k_db": 20, "coherence": 4}])
@pytest.mark.parametrize("name", PRECODERS)
def test_each_precoder_cancels_strong_interference_at_the_stated_power(name, fading):
    snr_db, rate, make = PRECODERS[name]
    channel = f.GaussianChannel(snr_db, **fading)
    link = Flowgraph.from_json(link_of(channel, make(channel)).to_json())
    counts = lab.simulate(link.set(interference_db=60), 40, workers=1).counts
    assert (counts.bit_errors, counts.rate) == (0, rate)
    assert counts.transmit_power == pytest.approx(1, abs=0.025)


class Subtracting(f.Precoder):
    """It ignores its priors, and may add no block at all to the loop."""

    def __init__(self, late):
        self.late = late

    def precode(self, g, bits, interference):
        return g.add(b.Subtract(), g.add(b.Mapper(b.Pam(2)), bits), interference)

    def likelihoods(self, g, y):
        return y if self.late else g.add(b.Demapper(b.Pam(2), 0.6), y)

    def llrs(self, g, likelihoods, priors=None):
        return g.add(b.Demapper(b.Pam(2), 0.6), likelihoods) if self.late else likelihoods


@pytest.mark.parametrize("late", [False, True])
def test_a_precoder_may_ignore_its_priors_and_the_passes_still_add_iterations(late):
    link = Flowgraph.from_json(link_of(f.GaussianChannel(2.5), Subtracting(late)).to_json())
    report = lab.simulate(link.set({"decoder.iterations": 1}), 20, workers=1)
    assert report.counts.bit_errors == 0
    assert max(report.passes["receiver.loop"]) > 3


def test_parts_that_do_not_fit_are_refused_with_the_cause():
    channel = f.GaussianChannel(5)
    with pytest.raises(FlowgraphError, match="2 apart"):
        f.TomlinsonHarashima(channel, b.Pam(2, spacing=1))
    with pytest.raises(FlowgraphError, match="multiple"):
        f.SignBitPrecoder(channel, 1000)
    with pytest.raises(FlowgraphError, match="power of 2 from 4 to 8192"):
        f.TrellisPrecoder(channel, 1000, 100)


def power_db(link):
    sender, random = link.subgraph("transmitter"), np.random.default_rng(0)
    sizes = sender.plan().inputs
    x = sender(
        random.integers(2, size=10 * sizes["message"]),
        random.normal(0, 10, (10 + (link.name == "sign-bit")) * sizes["interference"]),
    )
    return 10 * np.log10(np.mean(x**2))


@pytest.mark.parametrize(
    ("name", "trellis"),
    [
        ("superposition-0.5", b.Ungerboeck(["5", "2"])),
        ("superposition", b.Ungerboeck(["23", "4"])),
        ("tcq-1", b.Ungerboeck(["13", "4"])),
        ("sign-bit", b.Convolutional(["7", "5"])),
        ("vq-ra", b.Convolutional(["145", "147"])),
    ],
)
def test_a_new_trellis_brings_its_distortion_also_to_an_exported_link(name, trellis):
    link = f.scheme(name, length=4000)
    exported = Flowgraph.from_json(link.to_json()).set(trellis=trellis)
    assert exported.to_json() == link.set(trellis=trellis).to_json()
    assert power_db(exported) == pytest.approx(0, abs=0.06)
    stored = json.loads(exported.to_json())["parameters"]["distortion"]["value"]
    assert stored == exported.parameters["distortion"].value != link.parameters["distortion"].value


def test_a_distortion_that_is_set_or_nearly_right_stays():
    link, small = f.scheme("superposition-0.5"), b.Ungerboeck(["5", "2"])
    assert link.set(distortion=0.07).set(trellis=small).parameters["distortion"].value == 0.07
    # The first release sent this trellis at its stated power, so its waveform is fixed.
    assert link.set(trellis=b.Ungerboeck(["515", "362"])).parameters["distortion"].value == 0.0609
