"""What every command and every event is built on, so that a rule can keep its own in its own file."""

from typing import Annotated

from msgspec import Meta, Struct

MAX_LABEL = 64
Label = Annotated[str, Meta(max_length=MAX_LABEL)]
Reason = Annotated[str, Meta(max_length=500, pattern=r"\S")]
Id = Annotated[int, Meta(ge=0, le=2**62)]
Cap = Annotated[int, Meta(ge=0, le=10**15)]


# Unknown fields are refused: a misspelt guard must not turn into an unguarded click.
class BaseCommand(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False, tag_field="do"):
    pass


class BaseEvent(Struct, frozen=True, omit_defaults=True, gc=False, tag_field="event"):
    pass
