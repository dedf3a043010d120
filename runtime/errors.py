"""What the runtime raises and warns of."""

import difflib
from collections.abc import Collection, Iterable, Mapping


class FlowgraphError(ValueError):
    """A flowgraph, a setting or a file that cannot be used. The message names the cause."""


class StreamWarning(UserWarning):
    """A stream ended unevenly, so that items were padded or left over."""


class Refusal(FlowgraphError):
    """An error that can be reworded in the terms that the user wrote in.

    Attributes:
        depends_on: The parameters that may have caused it.
        reason: The message without the name of the inner setting that refused the value.
        in_json: The message for a flowgraph that came from a JSON file.
        values: The values that were refused.
        blocks: The paths of the blocks that are at fault, if the message names others too.
    """

    def __init__(
        self,
        message: str,
        depends_on: Collection[str] = (),
        *,
        reason: str = "",
        in_json: str = "",
        values: Iterable[object] = (),
        blocks: Iterable[str] = (),
    ) -> None:
        super().__init__(message)
        self.depends_on, self.values, self.blocks = set(depends_on), list(values), list(blocks)
        self.reason, self.in_json = reason or message, in_json or message


def cannot_use(given: Mapping[str, object], error: FlowgraphError) -> Refusal:
    """Reword `error` so that it names the values that the user gave."""
    listed = " and ".join(f"{name} = {brief(value)}" for name, value in given.items())
    return Refusal(f"cannot use {listed}: {error.reason if isinstance(error, Refusal) else error}")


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
