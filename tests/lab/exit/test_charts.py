import numpy as np
import pytest

from dirtypaper import blocks as b
from dirtypaper import flowgraphs
from dirtypaper.lab import exit
from dirtypaper.runtime import Array, Bits, Block, Flowgraph, Input, Llr, Output

BITS = np.random.default_rng(0).integers(0, 2, (20_000, 3))
BITS[:, 2] = BITS[:, 0] ^ BITS[:, 1]


class ParityCheck(Block):
    prior = Input(Llr, rate=3)
    extrinsic = Output(Llr, rate=3)

    def work(self, prior: Array) -> Array:
        soft = np.tanh(prior.reshape(-1, 3).astype(float) / 2) * (1 - 1e-12)
        return 2 * np.arctanh(np.roll(soft, 1, 1) * np.roll(soft, 2, 1)).ravel()


class Triples(Block):
    bit = Input(Bits, rate=2)
    word = Output(Bits, rate=3)

    def work(self, bit: Array) -> Array:
        pairs = bit.reshape(-1, 2)
        return np.column_stack([pairs, pairs[:, 0] ^ pairs[:, 1]]).ravel()


class Frame(Block):
    x = Input(Llr, frame=30_000)
    same = Output(Llr, frame=30_000)

    def work(self, x: Array) -> Array:
        return x


def test_a_parity_check_squares_erasure_priors_and_its_area_is_one_minus_its_rate():
    curve = exit.transfer_curve(ParityCheck(), BITS.ravel(), priors="erasure")
    assert curve.extrinsic == pytest.approx(curve.prior**2, abs=0.01)
    assert curve.area == pytest.approx(1 / 3, abs=0.005)


def test_measured_and_analytic_node_curves_agree():
    checks = exit.transfer_curve(ParityCheck(), BITS.ravel(), points=9)
    assert checks.extrinsic == pytest.approx(exit.check_curve({3: 1.0})(checks.prior), abs=0.012)
    bits = BITS.ravel()
    heard = 2 * b.Awgn(1.0)(1.0 - 2 * bits)
    added = exit.transfer_curve(b.Add(), bits, {"a": heard}, points=9)
    analytic = exit.variable_curve({2: 1.0}, exit.awgn_curve(0))
    assert added.extrinsic == pytest.approx(analytic(added.prior), abs=0.01)


def test_the_area_of_a_trellis_decoder_is_one_minus_its_rate():
    code, steps = b.Convolutional(["7", "5"]), 20_000
    symbols = b.TrellisEncoder(code, steps)(BITS[:, 0])
    bits = np.column_stack([symbols >> 1, symbols & 1]).ravel()
    curve = exit.transfer_curve(b.Bcjr(code, steps), bits, priors="erasure", points=9)
    assert curve.area == pytest.approx(0.5, abs=0.01)


def own_link(nested=False, notes=None):
    """A channel at 0 dB and a parity check, with the feedback in the middle of the inner half."""
    g = Flowgraph("own", notes=notes)
    word = g.add(Triples(), g.add(b.BitSource()), name="encoder")
    y = g.add(b.Awgn(1.0), g.add(b.Mapper(b.Pam(2)), word))
    late = g.add(b.Skip(6), g.add(b.Delay(6), g.add(b.Demapper(b.Pam(2), 1.0), y)))
    with g.loop(3) as loop:
        back = loop.feedback(Llr)
        inner = g.add(Frame(), g.add(b.Add(), late, back), name="detector")
        if nested:
            with g.loop(2):
                checked = g.add(ParityCheck(), g.add(Frame(), inner))
            back.close(g.add(b.Scale(1.0), checked, name="checks"))
        else:
            back.close(g.add(ParityCheck(), inner, name="checks"))
    return g


@pytest.mark.parametrize("nested", [False, True])
def test_the_halves_of_a_users_loop_have_their_known_curves(nested):
    link = own_link(nested, {"exit": {"inner": "detector.same"}})
    made = exit.chart(link, points=7, bits=30_000)
    inner, outer = exit.variable_curve({2: 1.0}, exit.awgn_curve(0)), exit.check_curve({3: 1.0})
    assert made.inner.extrinsic == pytest.approx(inner(made.inner.prior), abs=0.015)
    assert made.outer.extrinsic == pytest.approx(outer(made.outer.prior), abs=0.015)
    assert made.trajectory.shape == (7, 2)
    first = [[0, 0], [0, inner(0)], [outer(inner(0)), inner(0)]]
    assert made.trajectory[:3] == pytest.approx(np.array(first), abs=0.015)


@pytest.fixture(scope="module")
def superposition():
    return flowgraphs.scheme("superposition-0.5", length=10_000, snr_db=1.5)


@pytest.fixture(scope="module")
def chart(superposition):
    return exit.chart(superposition, points=9, bits=10_000)


def test_the_trajectory_of_superposition_follows_its_inner_curve_to_the_end(chart):
    assert chart.ports["truth"] == "transmitter.encoder.codeword"
    corners = chart.trajectory[1::2]
    ends = corners[[0, -1]]
    assert ends[:, 1] == pytest.approx(chart.inner(ends[:, 0]), abs=0.005)
    # In between, the decoder's messages are far from the Gaussian priors of the curve.
    assert corners[:, 1] == pytest.approx(chart.inner(corners[:, 0]), abs=0.1)
    assert chart.trajectory[-1, 0] > 0.95
    # With the code bits known, the quantizer's word decodes, and BPSK at the link's SNR is left.
    assert chart.inner(1) == pytest.approx(exit.awgn_curve(1.5)(1), abs=0.02)
    assert chart.outer.area == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("name", "mark"), [("c.PNG", b"PNG"), ("c.svg", b"<svg"), ("c.pdf", b"%PDF")]
)
def test_charts_are_saved_in_the_format_of_their_name(chart, tmp_path, name, mark):
    chart.save(tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()[:400]
    with pytest.raises(ValueError, match=r"end in \.png"):
        chart.save(tmp_path / "c.txt")
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        ({"inner": "encoder.word"}, "name a Llr port"),
        ({"inner": "detector.sane"}, "detector.same"),
        ({"inner": "demapper.llr"}, "directly in one"),
        ({"truth": "bit_source.bits"}, "as these do: encoder.word"),
        ({"priors": "uniform"}, "gaussian"),
        ({"points": 1}, "points"),
    ],
)
def test_a_bad_cut_is_refused(ports, message):
    with pytest.raises(ValueError, match=message):
        exit.chart(own_link(), **ports)


def test_bits_that_the_llrs_do_not_speak_of_are_refused():
    link = own_link()
    other = link.add(b.BitSource(), name="other")
    link.add(b.ErrorCounter(30_000), other, other)
    with pytest.raises(ValueError, match="name them as truth"):
        exit.inner_curve(link)
    deaf = link.replace("add", b.Subtract()).replace("detector", b.Scale(0))
    with pytest.raises(ValueError, match="says nothing"):
        exit.inner_curve(deaf, truth="encoder.word", points=2, bits=3)


def test_a_loop_with_a_way_around_the_cut_is_refused():
    g = Flowgraph()
    llr = g.add(b.Demapper(b.Pam(2), 1.0), g.add(b.Mapper(b.Pam(2)), g.add(b.BitSource())))
    with g.loop(2) as loop:
        back, memory = loop.feedback(Llr), loop.feedback(Llr)
        total = g.add(b.Add(), g.add(b.Add(), llr, back), memory, name="total")
        memory.close(total)
        back.close(g.add(b.Scale(0.5), total))
    with pytest.raises(ValueError, match="name it as outer"):
        exit.chart(g)
    with pytest.raises(ValueError, match="do not cut"):
        exit.chart(g, outer="scale.scaled")


def test_a_chart_prints_in_a_line_and_shows_as_a_picture():
    flat = exit.Curve([0, 1], [0.5, 0.5])
    stairs = np.array([[0, 0], [0, 0.5], [0.25, 0.5]])
    chart = exit.Chart("toy", flat, flat, stairs, {"inner": "a", "outer": "b"})
    assert repr(chart) == "Chart('toy': one frame reaches 0.250 bit in 2 half-passes)"
    assert chart._repr_png_().startswith(b"\x89PNG")
