"""Forms whose previews run the market's own rules."""

from collections.abc import Sequence

from clickfill_protocol.terms.refusals import Refusal
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import explain
from clickfill_tui.widgets.form import Field, Form, Read, T, Values


class RuledForm(Form[T]):
    """Its `read` may raise a `Refusal` too, which is shown in the user's language."""

    def __init__(self, title: str, fields: Sequence[Field], read: Read[T]) -> None:
        def explained(values: Values) -> tuple[T | None, Sequence[Line] | str]:
            try:
                return read(values)
            except Refusal as refusal:
                return None, explain(refusal)

        super().__init__(title, fields, explained)
