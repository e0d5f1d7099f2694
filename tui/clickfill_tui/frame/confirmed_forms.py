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

    def checked(values: Values) -> tuple[tuple[Command, str], str]:
        command, effect = read(values)
        return (command, effect), effect

    def confirm(choice: tuple[Command, str]) -> None:
        desk.confirm(question(title), choice[1], lambda: desk.sender.send(choice[0]))

    desk.ask(RuledForm(title, fields, checked), confirm)
