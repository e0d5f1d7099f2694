"""What the page sends, as JSON. It is sent the screen's bytes, and JSON of the form {"type": ...}."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

# A larger screen would cost the server's machine more than one desk's share.
_Columns = Annotated[int, Meta(ge=20, le=400)]
_Rows = Annotated[int, Meta(ge=5, le=150)]


class Hello(Struct, tag="hello"):
    token: Annotated[str, Meta(max_length=200)]
    columns: _Columns
    rows: _Rows
    reads_chinese: bool = False


class Keys(Struct, tag="keys"):
    """What a terminal would send."""

    text: str


class Size(Struct, tag="size"):
    columns: _Columns
    rows: _Rows


class Export(Struct, tag="export"):
    """The instructor wants everyone's results."""


# Why a desk has ended, or was never opened. The page has words for each.
Ending = Literal["bad_token", "revoked", "bad_message", "too_fast", "replaced", "left", "failed", "stopping"]

read_hello = msgspec.json.Decoder(Hello).decode
read_message = msgspec.json.Decoder(Keys | Size | Export).decode
