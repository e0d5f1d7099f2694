"""A form for something weighty: what it would do is shown as it is typed, and again to be confirmed."""

from collections.abc import Callable, Sequence

from clickfill_protocol.terms.commands import Command
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.forms import RuledForm
from clickfill_tui.language.punctuation import question
from clickfill_tui.widgets.form import Field, Values


def ask_and_confirm(
    desk: Desk, title: str, fields: Sequence[Field], read: Callable[[Values], tuple[Command, str]]
) -> None:
    """`read` gives the command, and its effect in words."""

    def checked(values: Values) -> tuple[Values, str]:
        return values, read(values)[1]

    def confirm(values: Values) -> None:
        def again(_none: Values) -> tuple[Command, str]:
            # The market may have changed since the first Enter, and with it what the command would do.
            return read(values)

        desk.ask(RuledForm(question(title), (), again), desk.sender.send)

    desk.ask(RuledForm(title, fields, checked), confirm)
