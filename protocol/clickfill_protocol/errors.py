"""The error for a mistake in a user's input. Both command-line programs report it without a traceback."""


class InputError(Exception):
    """A user's file, option or setting is wrong. Each argument is one fault, with its place, cause and remedy."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))
