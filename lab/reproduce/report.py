"""The report: one HTML page that needs no other file, and its table as Markdown."""

import base64
import importlib.metadata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import chain
from pathlib import Path

from ...runtime import Flowgraph
from ...runtime.files.textfiles import write_text
from .claims import Kind, Measure, Plot
from .findings import Finding
from .paper_tests import METHOD, Outcome
from .running import Chapter, whole_name
from .simulations import POOL
from .verdicts import RULES, TOLERANCE, Ranked, Verdict, scientific

QUICK = (
    "This was a quick run. A few frames can show that a link decodes, its power, and a gross miss. "
    "They cannot show an error rate near 10⁻⁵, an error floor or a rare stalled frame, and the "
    "quantizers' transfer curves come from short frames. "
    "The same command without --quick goes on from here."
)
_INTERVALS = (
    "Intervals take frames, not bits, as independent, and stalled frames count with all their "
    "errors. For an iterative decoder, the upper end of a BER also leaves room for stalls too rare "
    "for the run to have seen, each as bad as those at the worst point of its curve. The SNR for a "
    "given error rate, and each end of its interval, is interpolated on the logarithm of that "
    "rate; the interval leaves out the error of interpolating. A question mark is an end that the "
    "frames do not show. Pooled points add up runs with these keys and seeds: "
    + "; ".join(f"{key} and {seed}" for key, seed in POOL)
    + "."
)
_SOURCES = (
    "Each number is one that a paper states in its text, and each of our figures follows the "
    "caption of theirs. Open a result for its counts, commands and flowgraph."
)
_COLUMNS = ("Result", "Source", "Paper", "Ours (95% interval)", "Verdict", "The paper's own test")
_COUNT_COLUMNS = ("Link", "Measured SNR", "Frames", "Failed", "FER (95% interval)", "BER")
_STYLE = """
:root { color-scheme: only light }
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff;
  max-width: 1120px; margin: 2em auto; padding: 0 1em }
h2 { margin: 2.2em 0 0; padding-top: .8em; border-top: 2px solid #1c2128 }
h3 { margin: 1.6em 0 .5em }
p, li { max-width: 58em } li { margin: .3em 0 }
a { color: #0b57b0 }
table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: .35em .7em .35em 0;
  border-bottom: 1px solid #dde1e6 }
.results { width: 100%; min-width: 760px; table-layout: fixed }
.results td { border: 0 } .results tbody { border-bottom: 1px solid #dde1e6 }
.results td[colspan] { padding: 0 0 .3em 1.1em }
tbody:not(:has(details[open])) .more { display: none }
.results th:nth-child(1) { width: 27% } .results th:nth-child(2) { width: 10% }
.results th:nth-child(3) { width: 10% } .results th:nth-child(5) { width: 9em }
.results th:nth-child(6) { width: 15% }
.scroll { overflow-x: auto }
summary { cursor: pointer }
.results p, figcaption, .authors { font-size: 14px; color: #48515c; margin: .4em 0 }
code { display: block; font-size: 12px; background: #f4f6f8; padding: .3em .5em; margin: .3em 0;
  overflow-wrap: anywhere }
.verdict { padding: .1em .5em; border-radius: 4px; white-space: nowrap }
.met, .reproduced { background: #dcf3e1 } .consistent { background: #dbeafe }
.missed { background: #fcd9d7 } .not_comparable { background: #eceef1 }
.quick { background: #fff5d6; padding: .7em 1em }
.figures { display: grid; gap: 1.5em; grid-auto-flow: dense;
  grid-template-columns: repeat(2, minmax(0, 1fr)) }
@media (max-width: 720px) { .figures { display: block } }
figure { margin: 0 0 1em } .wide { grid-column: 1 / -1 }
img { max-width: 100% }
.graph img { max-width: none; zoom: .8 }
"""


def write(chapters: Sequence[Chapter], folder: Path, quick: bool) -> Path:
    """Write `table.md`, `counts.md` and `report.html`, and give the last one's path."""
    counts = (_table(c, _COUNT_COLUMNS, list(_count_rows(c))) for c in chapters)
    write_text(folder / "counts.md", "\n".join(chain(["# Counts at every point", ""], *counts)))
    write_text(folder / "table.md", "\n".join(_markdown(chapters, quick)))
    write_text(page := folder / "report.html", "\n".join(_page(chapters, quick)))
    return page


def tally(chapters: Sequence[Chapter]) -> str:
    """A line for each kind of result, with the number of each verdict."""
    lines = [_counted(group, Verdict, found) for group, found in _grouped(chapters).items()]
    return "\n".join([*lines, *_outcomes(chapters)])


def _counted(group: str, order: Iterable[Ranked], found: Counter[Ranked]) -> str:
    return f"{group}: {', '.join(f'{found[each]} {each}' for each in order if found[each])}."


def _outcomes(chapters: Sequence[Chapter]) -> Iterator[str]:
    if found := Counter(f.outcome for c in chapters for f in c.findings if f.outcome):
        yield _counted("The papers' own tests", Outcome, found)


def _grouped(chapters: Sequence[Chapter]) -> dict[str, Counter[Verdict]]:
    names = {kind: f"The papers' {kind}" for kind in Kind}
    groups = {name: Counter[Verdict]() for name in [*names.values(), "Our own designs"]}
    for chapter in chapters:
        for finding in chapter.findings:
            name = "Our own designs" if chapter.paper.own else names[finding.result.measure.kind]
            groups[name][finding.verdict] += 1
    return {name: verdicts for name, verdicts in groups.items() if verdicts}


def _columns(chapter: Chapter) -> list[str]:
    if chapter.paper.own:
        return ["Target" if name == "Paper" else name for name in _COLUMNS[:-1]]
    return list(_COLUMNS)


def _ours(finding: Finding) -> str:
    return "; ".join(filter(None, [finding.ours, finding.estimate.remark, finding.allowance]))


def _count_rows(chapter: Chapter) -> Iterator[Sequence[str]]:
    for label, c in chapter.points:
        if c.bits:  # a user of a downlink may never be served
            snr = "" if c.snr_db is None else f"{c.snr_db:z.3f} dB".replace("-", "−")
            fer = "{} ({} to {})".format(*map(scientific, (c.fer, *c.fer_interval())))
            yield label, snr, str(c.frames), str(c.frame_errors), fer, scientific(c.ber)


def _table(chapter: Chapter, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(escape(c, quote=False).replace("|", r"\|") for c in cells) + " |"

    lines = map(line, [columns, ["---"] * len(columns), *rows])
    return [f"## {chapter.paper.authors}", "", *lines, ""] if rows else []


def _markdown(chapters: Sequence[Chapter], quick: bool) -> Iterator[str]:
    def row(f: Finding) -> list[str]:
        verdict = f"**{f.verdict}**" if f.verdict is Verdict.MISSED else f.verdict
        cells = [f.result.title, f.result.source, f.result.printed.text, _ours(f), verdict]
        return cells if f.own else [*cells, f.tested]

    yield from ["# Results and verdicts", "", *[QUICK, ""] * quick]
    for chapter in chapters:
        yield from _table(chapter, _columns(chapter), list(map(row, chapter.findings)))


def _tag(name: str, text: str, style: str = "") -> str:
    """An element that holds only text."""
    attributes = f' class="{style}"' if style else ""
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def _badge(verdict: Verdict) -> str:
    return _tag("span", verdict, f"verdict {verdict.name.lower()}")


def _link(target: str, text: str) -> str:
    return f'<a href="#{escape(target)}">{escape(text)}</a>'


def _image(data: bytes, kind: str, description: str) -> str:
    source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'


def _page(chapters: Sequence[Chapter], quick: bool) -> Iterator[str]:
    title = f"dirtypaper {importlib.metadata.version('dirtypaper')} beside the papers"
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"{_tag('title', title)}<style>{_STYLE}</style></head><body>{_tag('h1', title)}"
    if quick:
        yield _tag("p", QUICK, "quick")
    yield from _summary(chapters)
    yield "<h3>How a verdict is reached</h3><p>It is the first of these that holds.</p><table>"
    for verdict, rule in RULES.items():
        yield f"<tr><td>{_badge(Verdict(verdict))}</td>{_tag('td', rule)}</tr>"
    yield f"</table>{_tag('p', TOLERANCE)}"
    yield from (_tag("p", text) for text in (_INTERVALS, METHOD, _SOURCES))
    for chapter in chapters:
        yield from _chapter(chapter, quick)
    yield "</body></html>\n"


def _summary(chapters: Sequence[Chapter]) -> Iterator[str]:
    heads = "".join(f"<th>{_badge(verdict)}</th>" for verdict in Verdict)
    yield f'<div class="scroll"><table><tr><th></th>{heads}</tr>'
    for group, verdicts in _grouped(chapters).items():
        cells = "".join(_tag("td", str(verdicts[verdict])) for verdict in Verdict)
        yield f"<tr>{_tag('td', group)}{cells}</tr>"
    yield "</table></div>"
    yield from (_tag("p", line) for line in _outcomes(chapters))
    yield f"<p>{' · '.join(_link(c.paper.name, c.paper.authors) for c in chapters)}</p>"
    missed = [(c.paper, f) for c in chapters for f in c.findings if f.verdict is Verdict.MISSED]
    if missed:
        yield "<h3>Missed</h3><ul>"
        for paper, f in missed:
            numbers = escape(f": {f.ours} against {f.result.printed.text}. {f.reason}")
            yield f"<li>{escape(paper.authors)}. {_link(f.name, f.result.title)}{numbers}</li>"
        yield "</ul>"


def _chapter(chapter: Chapter, quick: bool) -> Iterator[str]:
    paper = chapter.paper
    graphs: dict[str, tuple[str, Flowgraph]] = {}  # by name, each with its anchor
    yield f'<h2 id="{escape(paper.name)}">{escape(paper.title)}</h2>'
    yield _tag("p", paper.authors, "authors") + _tag("p", paper.remarks)
    if chapter.findings:
        heads = "".join(_tag("th", column) for column in _columns(chapter))
        yield f'<div class="scroll"><table class="results"><tr>{heads}</tr>'
        for finding in chapter.findings:
            yield from _rows(finding, graphs, quick)
        yield "</table></div>"
    if paper.plots:
        yield '<h3>Figures</h3><div class="figures">'
        for plot, picture in zip(paper.plots, chapter.pictures, strict=True):
            yield _figure(plot, picture, _alone(whole_name(paper, plot), quick))
        yield "</div>"
    if chapter.points:
        yield '<details><summary>The counts at every point</summary><div class="scroll"><table>'
        for cell, row in [("th", _COUNT_COLUMNS), *(("td", row) for row in _count_rows(chapter))]:
            yield f"<tr>{''.join(_tag(cell, text) for text in row)}</tr>"
        yield "</table></div></details>"
    if paper.misprints:
        yield f"<h3>Misprints</h3><ul>{''.join(_tag('li', m) for m in paper.misprints)}</ul>"
    if graphs:
        yield "<h3>Flowgraphs</h3>"
    for name, (anchor, link) in graphs.items():
        # A browser opens the <details> around the target of a link.
        image = _image(link.to_svg().encode(), "svg+xml", f"The flowgraph of {name}")
        body = f'<div class="scroll graph" id="{escape(anchor)}">{image}</div>'
        yield f"<details>{_tag('summary', name)}{body}</details>"


def _alone(name: str, quick: bool) -> str:
    return f"dirtypaper reproduce {'--quick ' * quick}--only {name} --out alone"


def _links(measure: Measure) -> Iterator[tuple[str, Flowgraph]]:
    if measure.link:
        link = measure.link()
        yield link.name, link
    for sweep in measure.sweeps:
        yield sweep.label, sweep.link()


def _rows(finding: Finding, graphs: dict[str, tuple[str, Flowgraph]], quick: bool) -> Iterator[str]:
    """A result's row, the reason for its verdict, and a row that shows when the first is opened."""
    result, measure = finding.result, finding.result.measure
    title = f"<td><details>{_tag('summary', result.title)}</details></td>"
    cells = "".join(
        _tag("td", text) for text in (result.source, result.printed.text, _ours(finding))
    )
    yield f'<tbody id="{escape(finding.name)}"><tr>{title}{cells}'
    tested, span = ("", 5) if finding.own else (_tag("td", finding.tested), 6)
    yield f"<td>{_badge(finding.verdict)}</td>{tested}</tr>"
    if finding.reason:
        yield f'<tr><td colspan="{span}">{_tag("p", finding.reason)}</td></tr>'
    yield f'<tr class="more"><td colspan="{span}">'
    size = result.test.description if result.test and finding.outcome else ""
    yield from (_tag("p", text) for text in (finding.estimate.detail, result.note, size) if text)
    commands = [_alone(finding.name, quick), measure.command]
    commands += [command for sweep in measure.sweeps for command in sweep.commands]
    yield from (_tag("code", command) for command in commands if command)
    for name, link in _links(measure):
        anchor, _ = graphs.setdefault(name, (f"graph-{finding.name}-{len(graphs)}", link))
        yield f"<p>Flowgraph: {_link(anchor, name)}</p>"
    yield "</td></tr></tbody>"


def _figure(plot: Plot, picture: Path, command: str) -> str:
    image = _image(picture.read_bytes(), "png", plot.caption)
    caption = f"{_tag('b', plot.source + '.')} {escape(plot.caption)}{_tag('code', command)}"
    style = ' class="wide"' * (plot.panels > 1)
    return f"<figure{style}>{image}<figcaption>{caption}</figcaption></figure>"
