"""Small tables, as text for a terminal and as HTML for a notebook."""

from collections.abc import Sequence
from html import escape

from ..errors import brief
from ..model.formula import Formula, Parameter

_MOST_ROWS = 200

Rows = Sequence[Sequence[object]]


def html_table(caption: str, heads: Sequence[str], rows: Rows) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        left = f'<{tag} style="text-align: left">'
        return "<tr>" + "".join(f"{left}{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    more = [[f"and {len(rows) - _MOST_ROWS} more"]] * (len(rows) > _MOST_ROWS)
    body = "".join(row("td", cells) for cells in [*rows[:_MOST_ROWS], *more])
    return f"<table><caption>{escape(caption)}</caption>{row('th', heads)}{body}</table>"


class Parameters(dict[str, Parameter]):
    """A flowgraph's parameters by name. It prints with their values."""

    def __repr__(self) -> str:
        return "{" + ",\n ".join(f"{name!r}: {_value(p)}" for name, p in self.items()) + "}"

    def _repr_html_(self) -> str:
        rows = [
            (name, _value(p), repr(p.default) if isinstance(p.default, Formula) else "", p.doc)
            for name, p in self.items()
        ]
        return html_table("Parameters", ("name", "value", "formula", "meaning"), rows)


def _value(parameter: Parameter) -> str:
    value = parameter.value
    return repr(float(f"{value:.6g}")) if isinstance(value, float) else brief(value)
