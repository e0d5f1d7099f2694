"""A database's URL, which may hold a password."""

import re
from urllib.parse import unquote

import psycopg
from psycopg.conninfo import conninfo_to_dict

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase

# As libpq reads it: the user and password run to the first @ before any slash.
_PARTS = re.compile(r"(postgres(?:ql)?://)(?:([^@/:]*)(?::[^@/]*)?@)?([^?]*)(?:\?(.*))?", re.DOTALL)
_SECRET = re.compile("password|secret|scram_.*_key")
# The error quotes none of the URL, since a mistake can put a password anywhere.
_UNREADABLE = Phrase(
    "the database's URL cannot be read: write it like postgresql://user@host:5432/name. Keep the password"
    " in ~/.pgpass or PGPASSWORD; in a URL, its @ is written %40, its / %2F and its % %25"
)


class Url:
    """A PostgreSQL URL, parsed into connection options. It prints without its password or other secrets."""

    def __init__(self, text: str) -> None:
        try:
            self.options = {name: str(value) for name, value in conninfo_to_dict(text).items()}
        except (psycopg.Error, UnicodeError):
            raise InputError(_UNREADABLE) from None
        parts = _PARTS.fullmatch(text)
        if not parts or "@" in parts[3] or not re.fullmatch(r"[\d,]*", self.options.get("port", "")):
            raise InputError(_UNREADABLE)
        scheme, user, place, query = parts.groups("")
        public = "&".join(pair for pair in query.split("&") if not _SECRET.search(unquote(pair.partition("=")[0])))
        self._shown = f"{scheme}{user and user + '@'}{place}{public and '?' + public}"

    def __repr__(self) -> str:
        return self._shown
