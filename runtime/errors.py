"""What the runtime raises and warns of."""

import difflib
from collections.abc import Iterable


class FlowgraphError(ValueError):
    """A flowgraph, a setting or a file that cannot be used. The message names the cause."""


class StreamWarning(UserWarning):
    """A stream ended unevenly, so that items were padded or left over."""


def unknown(what: str, name: str, known: Iterable[str], where: str = "") -> FlowgraphError:
    """The error for a name that does not exist, with the nearest ones that do."""
    choices = sorted(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name[:200].lower(), by_lower_case, n=2)
    if close:
        hint = "did you mean " + " or ".join(repr(by_lower_case[match]) for match in close) + "?"
    elif choices:
        hint = "choose from " + ", ".join(choices[:12]) + (", ..." if len(choices) > 12 else "")
    else:
        hint = "there are none"
    return FlowgraphError(f"unknown {what} {brief(name)}{where and ' ' + where}; {hint}")


def brief(value: object) -> str:
    """A value as a message quotes it: on one line, and cut if long."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 80 else text[:77] + "..."
