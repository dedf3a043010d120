import csv
import json
import math
import re
from pathlib import Path

import pytest
from scipy import special
from toy_links import bpsk

from dirtypaper import flowgraphs, lab
from dirtypaper.lab.comparison.timing import latency, lookahead
from dirtypaper.lab.simulation.link import Link
from dirtypaper.runtime import FlowgraphError

QUICK = {"max_frames": 60, "workers": 1}


def test_the_threshold_of_a_users_link_is_the_closed_form(tmp_path):
    bpsk(100).save(tmp_path / "mine.json")
    (row,) = lab.compare([tmp_path / "mine.json"], 1, 100, 0.1, max_frames=2000, workers=1).rows
    low, high = row["snr_db_interval"]
    assert low < 20 * math.log10(special.ndtri(0.9**0.01)) < high
    assert (row["scheme"], row["rate"], row["latency"], row["lookahead"]) == ("mine", 1, 100, 0)


def test_a_complex_scheme_is_given_the_same_real_uses_and_interference():
    schemes, settings = ["polar", "pip-tcm", "polar-awgn"], {"interference_db": -6}
    found = lab.compare(schemes, 0.5, 128, 0.2, settings=settings, **QUICK)
    assert [(r["rate"], r["length"], r["interference_db"]) for r in found.rows] == [
        (0.5, 128, -6),
        (0.5, 128, -6),
        (0.5, 128, None),
    ]
    assert found.limit_snr_db < found.rows[0]["snr_db"] < found.rows[1]["snr_db"]
    assert found.rows[1]["gap_db"] == pytest.approx(found.rows[1]["snr_db"], abs=0.05)
    assert "polar-awgn (no interference)" in repr(found)
    labels = [text.get_text().replace("\n", " ") for text in found.plot().legends[0].texts]
    assert "pip-tcm (complex, interference -6 dB)" in labels
    assert "finite-length limit" in labels


def test_a_scheme_that_cannot_run_gets_the_reason_and_the_others_go_on():
    reasons = {
        "pip-tcm": "above the power asked for",
        "tcm": None,
        "tape-binary": "no SNR",
        "pip-tcm-broadcast": "several users",
        "coded-link": None,
    }
    rows = lab.compare([*reasons, bpsk()], 0.5, 576, 0.2, **QUICK).rows
    reasons |= {"bpsk": "its rate is 1 bit a real use"}
    for row, (scheme, reason) in zip(rows, reasons.items(), strict=True):
        assert row["scheme"] == scheme
        assert reason in row["reason"] if reason else row["snr_db"] > 0, row


def test_a_target_that_is_out_of_reach_is_a_reason_too():
    (row,) = lab.compare([bpsk(100)], 1, 100, 0.1, snr_db=[0, 1], **QUICK).rows
    assert "the FER was not seen to cross 0.1; it is 1 at 1 dB" in row["reason"]


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("polar", {"length": 256}, (256, 256)),
        ("sign-bit", {"length": 1000}, (2000, 1000)),
        ("tape-ldpc", {"length": 1000}, (1000, 1)),
        ("tape-ldpc", {"length": 1000, "fading": "rayleigh"}, (1000, 1)),
        ("coded-link", {}, (576, 0)),
    ],
)
def test_latency_and_lookahead(name, settings, expected):
    link = Link(flowgraphs.scheme(name, **settings))
    assert (latency(link, link.uses[1]), lookahead(link, link.uses[1])) == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"schemes": ["polr"]}, "did you mean 'polar'"),
        ({"schemes": ["polar", "polar"]}, "two of the schemes"),
        ({"rate": float("nan")}, "rate is nan"),
        ({"length": 0}, "length is 0"),
        ({"target_fer": 1}, "between 0 and 1"),
        ({"settings": {"length": 5}}, "length is the same for all"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(FlowgraphError, match=cause):
        lab.compare(**{"schemes": ["polar"]} | options)


def test_the_command_resumes_and_writes_its_figure_and_table(command):
    line = "compare polar tape-binary --length 128 --target-fer 0.2 --max-frames 60 --workers 1"
    status, out, _ = command(f"{line} --out r.csv --json --plot f.pdf --width 3.5 --table t.csv")
    polar, other = json.loads(out)["rows"]
    assert (status, other.keys()) == (0, {"scheme", "reason"})
    assert (polar["latency"], polar["seconds_per_frame"] > 0) == (128, True)
    row, _ = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert [float(row[f"snr_db_{end}"]) for end in ("low", "high")] == polar["snr_db_interval"]
    pdf = Path("f.pdf").read_bytes()
    assert (b"/Type3" in pdf, b"/FontFile2" in pdf) == (False, True)
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    stored = Path("r.csv").read_bytes()
    assert f"{polar['snr_db']:.2f}" in command(f"{line} --out r.csv")[1]
    assert Path("r.csv").read_bytes() == stored
    for more in "--table r.csv --out r.csv", "--table t.docx", "--plot f.pdf --y snr":
        assert command(f"{line} {more}")[0] == 2
    assert Path("r.csv").read_bytes() == stored
