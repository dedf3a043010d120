import numpy as np
import pytest
from matplotlib.figure import Figure

from dirtypaper.lab.wire_plots import plot_wire
from dirtypaper.runtime import (
    Bits,
    Complex,
    Costs,
    Flowgraph,
    FlowgraphError,
    Likelihoods,
    Llr,
    Packets,
    Real,
)


def recorded(kind, items):
    g = Flowgraph()
    g.output("y", g.input("x", kind))
    return g.run({"x": items}, record=["x"])


CASES = [
    (Complex, [1j, 1], "I"),
    (Real, [1, 2, 2], "value"),
    (Llr, [np.inf, -3], "LLR"),
    (Likelihoods(2), [[1, 3], [0, 0]], "probability of the likeliest value"),
    (Costs(2), [[np.inf, 1], [2, 3]], "least cost"),
    (Bits, [0, 1], "item"),
    (Packets(Real, 3), [[1, 2], None], "slot"),
]


@pytest.mark.parametrize(("kind", "items", "label"), CASES)
def test_each_type_has_its_view_and_takes_all_the_others(kind, items, label):
    result = recorded(kind, items)
    assert plot_wire(result, "x").axes[0].get_xlabel() == label
    ax = Figure().subplots()
    for view in ("time", "histogram", "constellation"):
        assert plot_wire(result, "x", view=view, ax=ax) is ax.figure


def test_the_spectrum_of_white_noise_reads_its_power(tmp_path):
    noise = np.random.default_rng(0).normal(0, 10, 50_000)
    figure = plot_wire(recorded(Real, noise), "x", tmp_path / "x.svg", view="spectrum")
    assert np.mean(figure.axes[0].lines[0].get_ydata()) == pytest.approx(20, abs=0.2)
    assert "x: Real" in (tmp_path / "x.svg").read_text()


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(FlowgraphError, match="nothing passed along x"):
        plot_wire(recorded(Real, []), "x")
    with pytest.raises(FlowgraphError, match="z was not recorded"):
        plot_wire(recorded(Real, [1]), "z")
    with pytest.raises(FlowgraphError, match="did you mean 'spectrum'"):
        plot_wire(recorded(Real, [1]), "x", view="spectra")
