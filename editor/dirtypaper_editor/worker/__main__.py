"""A worker reads a line [method, arguments] from the server, and answers with one line.

The answer is [reply, the user's files that it has read since the last answer].
"""

import json
import os
import sys
import traceback
from collections.abc import Callable

from pydantic import validate_call

from ..errors import reason
from . import Json, classes, curves, inspection, jobs, python_source, replacing, watching

_METHODS: dict[str, Callable[..., Json]] = {
    "load": classes.load,
    "catalogue": inspection.catalogue,
    "summaries": inspection.summaries,
    "scheme": inspection.scheme,
    "recipe": inspection.recipe,
    "check": inspection.check,
    "replacements": replacing.replacements,
    "python": python_source.python,
    "curves": curves.curves,
    "rename_curve": curves.rename,
    "remove_curve": curves.remove,
    "plot": curves.plot,
    "run": jobs.run,
    "sweep": jobs.sweep,
    "change": jobs.change,
    "look": jobs.look,
    "stop": jobs.stop,
}


def main() -> None:
    # The pipes move out of the way, so that a block that prints or reads cannot disturb them.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    methods = {name: validate_call(method) for name, method in _METHODS.items()}
    for line in questions:
        try:
            method, arguments = json.loads(line)
            reply = json.dumps(methods[method](**arguments), allow_nan=False)
        except Exception as error:
            if not isinstance(error, ValueError | OSError):
                traceback.print_exc()
            reply = json.dumps({"error": reason(error)})
        try:
            answers.write(f"[{reply}, {json.dumps(watching.newly_read())}]\n".encode())
            answers.flush()
        except BrokenPipeError:
            break
    # The server has gone. A run gets a moment to remove its unfinished files.
    jobs.stop(seconds=1)
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
