import base64
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from dirtypaper import lab
from dirtypaper.lab.reproduce import claims, running
from dirtypaper.lab.reproduce.drawing import ber_curves
from dirtypaper.lab.reproduce.simulations import Simulations, Sweep
from dirtypaper.lab.reproduce.verdicts import rate_of_errors
from dirtypaper.lab.sweeps.recording import SweepJob

MARKUP = '<script src="//x">&|'
CURVE = Sweep("tcm", 6, settings={"length": 140_000}, ebn0=(2.0, 9.0))
NOISY, CLEAN = CURVE.split()


def draw(runs, axes):
    ber_curves(runs, axes, [("toy", CURVE, (5.9, 1e-5))])


def result(name, point):
    measure = claims.error_rate(point)
    return claims.Result(name, MARKUP, MARKUP, rate_of_errors(1e-5), measure, MARKUP, f"{name}'s")


TOY = claims.Paper(
    "toy",
    *[MARKUP] * 3,
    [result("noisy", NOISY), result("clean", CLEAN)],
    [claims.Plot("curve", MARKUP, MARKUP, draw, [CURVE])],
    [MARKUP],
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, attribute):
        return [found[attribute] for _, found in self.tags if attribute in found]


@pytest.fixture
def toy(monkeypatch, command):
    monkeypatch.setattr(running, "PAPERS", [TOY])
    return lambda options: command(f"reproduce --workers 1 {options}")


def counts_in(path):
    return [point.counts for point in lab.read_results(path)]


def test_the_report_stands_alone_and_its_commands_give_its_counts(toy, command):
    status, output, _ = toy("--out made/here")
    assert status == 0
    assert "simulated links: 1 consistent, 1 missed." in output
    page = Page("made/here/report.html")
    assert not {"script", "link"} & {tag for tag, _ in page.tags}
    assert MARKUP in page.texts
    pictures = [base64.b64decode(source.partition("base64,")[2]) for source in page.values("src")]
    assert [picture[:4] for picture in pictures] == [b"\x89PNG", b"<svg"]
    assert {target.removeprefix("#") for target in page.values("href")} <= set(page.values("id"))
    assert "noisy's" in page.texts  # the cause, which is given only for a miss
    assert "clean's" not in page.texts

    rows = Path("made/here/table.md").read_text(encoding="utf-8").splitlines()[6:]
    cells = [re.split(r"(?<!\\)\|", row)[1:-1] for row in rows]
    assert [row[4].strip() for row in cells] == ["**missed**", "consistent"]
    assert [row[5].strip() for row in cells] == ["failed", "passed"]
    assert "The papers' own tests: 1 passed, 1 failed." in output
    assert "<" not in rows[0]

    for line in [text for text in page.texts if text.startswith("dirtypaper sweep")]:
        assert command(line.removeprefix("dirtypaper ") + " --workers 1")[0] == 0
    assert counts_in("results.csv") == counts_in("made/here/toy.csv")
    alone = next(text for text in page.texts if text.startswith("dirtypaper reproduce"))
    assert command(alone.removeprefix("dirtypaper ") + " --workers 1")[0] == 0
    assert counts_in("alone/toy.csv") == counts_in("results.csv")[:1]


def test_a_run_goes_on_from_a_quick_and_an_interrupted_one(toy, monkeypatch):
    clean = "--only toy/clean --out"
    _, output, _ = toy(f"--quick {clean} parts")
    assert "simulated links: 1 consistent." in output
    assert any("cannot show" in text for text in Page("parts/report.html").texts)

    accepted, accept = [], SweepJob.accept

    def interrupted(job, batch):
        accepted.append(batch.first_frame)
        if len(accepted) == 2:
            raise KeyboardInterrupt
        accept(job, batch)

    monkeypatch.setattr(SweepJob, "accept", interrupted)
    status, _, errors = toy(f"{clean} parts")
    assert (status, errors.strip()) == (130, "interrupted; the same command resumes")
    assert toy(f"{clean} parts")[0] == 0
    assert accepted == [2, 3, 3, 4, 5]
    toy(f"{clean} whole")
    assert Path("parts/report.html").read_bytes() == Path("whole/report.html").read_bytes()
    assert toy(f"--quick {clean} parts")[1] == output


def test_a_computation_is_kept_for_its_link_and_snr(tmp_path):
    runs, link, values = Simulations(tmp_path, quick=False), CLEAN.link(), iter(range(9))
    links = [link, link.set(snr_db=1), link.set(length=50), link]
    assert [runs.cached("a", each, lambda: next(values)) for each in links] == [0, 1, 2, 0]
    for path in tmp_path.glob("computed/*"):
        path.write_text("[cut")
    assert runs.cached("a", link, lambda: next(values)) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--only benatan --out new", "did you mean 'bennatan'"),
        ("--only pai/tmc --out new", "did you mean 'pai/tcm'"),
        ("--only caire/on-off --out file", "file"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message, command):
    Path("file").touch()
    status, _, errors = command(f"reproduce {options}")
    assert (status, message in errors) == (2, True)
    assert not Path("new").exists()
