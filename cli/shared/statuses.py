"""The exit statuses of the command, and the exception that carries two of them to `main`."""

BAD_INPUT, FAILED_CHECK, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


class Stopped(BaseException):
    """Carries Ctrl-C or a closed pipe past Typer, which would answer them in its own way."""
