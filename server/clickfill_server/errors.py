"""The error that the command line reports in one line, with no traceback."""


class InputError(Exception):
    """Something that the user gave us is wrong. The message names the place, the cause and the remedy."""
