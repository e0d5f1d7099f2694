"""A scenario's commands are typed by hand, so they are read as settings are."""

from contextlib import suppress
from typing import cast, get_args

import msgspec

from clickfill_protocol.terms.commands import Command
from clickfill_protocol.wire.json_lines import Fields
from clickfill_server.reference.settings.findings import Findings
from clickfill_server.reference.settings.schema import conform

_KINDS = {kind.__struct_config__.tag: kind for kind in get_args(Command)}


def typed_command(fields: Fields) -> Command:
    """Raises ValueError, with each key's cause and remedy."""
    with suppress(msgspec.ValidationError):
        return cast(Command, msgspec.convert(fields, Command))
    terms = {key: value for key, value in fields.items() if key != "do"}
    command: Command = conform(terms, _KINDS[fields["do"]], findings := Findings())
    findings.raise_by_key()
    return command
