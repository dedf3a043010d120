"""Running the papers' results and drawing their figures."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path

from ...runtime.errors import unknown
from ..plots.figures import save_figure
from ..simulation.counts import Counts
from . import bennatan, caire, downlink, erez, modem, pai, polar, shilpa, tcq
from .claims import Paper, Plot, Result
from .drawing import figure_of
from .findings import Finding
from .simulations import Progress, Simulations, Sweep

PAPERS = [module.PAPER for module in (bennatan, caire, erez, pai, shilpa)]
PAPERS += [module.PAPER for module in (polar, downlink, modem, tcq)]


@dataclass(frozen=True)
class Chapter:
    """Our findings for one paper, a PNG file for each of its plots, and each point's counts."""

    paper: Paper
    findings: list[Finding]
    pictures: list[Path]
    points: list[tuple[str, Counts]]


def whole_name(paper: Paper, part: Result | Plot) -> str:
    return f"{paper.name}/{part.name}"


def chosen(names: Collection[str]) -> list[Paper]:
    """The named papers, results and plots. With no names, all of them."""
    known = {paper.name for paper in PAPERS}
    parts = {whole_name(p, part) for p in PAPERS for part in _parts(p)}
    for name in names:
        if name not in known | parts:
            raise unknown(*(("result", name, parts) if "/" in name else ("paper", name, known)))
    papers = [
        paper
        if paper.name in names or not names
        else replace(
            paper,
            results=[result for result in paper.results if whole_name(paper, result) in names],
            plots=[plot for plot in paper.plots if whole_name(paper, plot) in names],
        )
        for paper in PAPERS
    ]
    return [paper for paper in papers if _parts(paper)]


def _parts(paper: Paper) -> list[Result | Plot]:
    return [*paper.results, *paper.plots]


def sweeps_of(paper: Paper) -> list[Sweep]:
    return [sweep for part in _parts(paper) for sweep in part.sweeps]


def _points(paper: Paper, runs: Simulations) -> list[tuple[str, Counts]]:
    """The counts of each user at each point, by rising SNR within a curve."""
    curves: dict[str, dict[tuple[float, ...], Counts]] = defaultdict(dict)
    for point in (point for sweep in sweeps_of(paper) for point in sweep.split()):
        users = runs.users(point)
        for user in users:
            label = point.label + f", user {user}" * (len(users) > 1)
            curves[label][point.places] = runs.tallies(point, user)[0].counts
    return [(label, curve[place]) for label, curve in curves.items() for place in sorted(curve)]


def reproduce(
    papers: Sequence[Paper],
    folder: Path,
    quick: bool,
    workers: int | None,
    executor: Executor | str | None,
    progress: Progress,
) -> list[Chapter]:
    """Run all that `folder` does not hold yet: the sweeps on the workers, then the rest here."""
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    runs = Simulations(folder, quick)
    sweeps = {paper.name: listed for paper in papers if (listed := sweeps_of(paper))}
    runs.run(sweeps, workers, executor, progress)

    chapters = [Chapter(paper, [], [], _points(paper, runs)) for paper in papers]
    steps = [(chapter, part) for chapter in chapters for part in _parts(chapter.paper)]
    for done, (chapter, part) in enumerate(steps):
        name = whole_name(chapter.paper, part)
        progress(done, len(steps), name)
        if isinstance(part, Result):
            chapter.findings.append(Finding.of(name, part, runs, chapter.paper.own))
        else:
            chapter.pictures.append(folder / "figures" / f"{chapter.paper.name}-{part.name}.png")
            save_figure(figure_of(part, runs), chapter.pictures[-1])
    return chapters
