"""The error for a mistake in what a user gave us. Both commands report it with no traceback."""


class InputError(Exception):
    """A user's file, option or setting is wrong. Each argument is one fault, with its place, cause and remedy."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))
