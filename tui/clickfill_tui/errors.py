"""The error that the command line reports in one line, with no traceback."""


class CannotRun(Exception):
    """The message names the cause and the remedy."""
