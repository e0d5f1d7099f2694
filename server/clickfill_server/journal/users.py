"""The users who may sign in. Tokens are stored only as hashes."""

import hashlib
import secrets
from datetime import datetime
from typing import NamedTuple

from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.records import Actor
from clickfill_protocol.terms.times import TAIPEI
from clickfill_protocol.translation import Phrase
from clickfill_server.journal.backend import Database

# Stored in place of "dealer", as the role of a head of desk.
HEAD = "head"


class User(NamedTuple):
    """A user's name, firm and role, and the hash of its token."""

    name: str
    actor: Actor
    token_digest: bytes
    # A head of desk is a dealer's user who sets limits and assignments, and cannot trade.
    head: bool = False


class Users:
    """The database's table of users."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def add(self, name: str, actor: Actor, token: str | None = None, *, head: bool = False) -> str:
        """Add a user and return its token, which cannot be read back later.

        A given token must come from `new_token`.
        """
        for what, text in ((Phrase("a name"), name), (Phrase("a firm"), actor.firm)):
            if not 0 < len(text) <= 64 or not text.isprintable() or text != text.strip():
                raise InputError(
                    Phrase(
                        "{text!r} cannot be {what}: use up to 64 printable characters, unpadded", text=text, what=what
                    )
                )
        other = {"dealer": "broker", "broker": "dealer"}.get(actor.role)
        if actor.firm in self.firms(other):
            role = Phrase("a dealer") if other == "dealer" else Phrase("a broker")
            raise InputError(
                Phrase(
                    "{firm} is {role}, and a firm cannot be both: give this arm its own code",
                    firm=actor.firm,
                    role=role,
                )
            )
        token = token or new_token()
        change = "INSERT INTO users VALUES (?, ?, ?, ?, ?, NULL) ON CONFLICT DO NOTHING"
        if not self._db.change(change, (name, actor.firm, HEAD if head else actor.role, _digest(token), _now())):
            raise InputError(
                Phrase("there is already a user {name}: revoke it first, to give it a new token", name=name)
            )
        return token

    def revoke(self, name: str) -> None:
        change = "UPDATE users SET revoked = ? WHERE name = ? AND revoked IS NULL"
        if not self._db.change(change, (_now(), name)):
            raise InputError(Phrase("there is no user {name!r} to revoke: see clickfill-server user list", name=name))

    def find(self, token: str) -> User | None:
        """Return the user with this token, unless it was revoked."""
        query = "SELECT name, firm, role, token_digest FROM users WHERE token_digest = ? AND revoked IS NULL"
        row = next(iter(self._db.execute(query, (_digest(token),))), None)
        return (
            User(row[0], Actor(row[1], "dealer" if row[2] == HEAD else row[2]), row[3], row[2] == HEAD) if row else None
        )

    def firms(self, role: str | None) -> set[str]:
        """Return the firms that have a current user in this role."""
        query = "SELECT firm FROM users WHERE role IN (?, ?) AND revoked IS NULL"
        return {firm for (firm,) in self._db.execute(query, (role, HEAD if role == "dealer" else role))}

    def traders(self, firm: str) -> tuple[str, ...]:
        """Return the names of a dealer firm's current users, without its heads of desk."""
        query = "SELECT name FROM users WHERE firm = ? AND role = 'dealer' AND revoked IS NULL ORDER BY rowid"
        return tuple(name for (name,) in self._db.execute(query, (firm,)))

    def current_digests(self) -> set[bytes]:
        return {digest for (digest,) in self._db.execute("SELECT token_digest FROM users WHERE revoked IS NULL")}

    def changes(self) -> int:
        """Return a number that changes soon after another process revokes a user."""
        return self._db.changes()

    def copy_to(self, db: Database) -> None:
        for row in self._db.execute("SELECT name, firm, role, token_digest, added, revoked FROM users ORDER BY rowid"):
            db.change("INSERT INTO users VALUES (?, ?, ?, ?, ?, ?)", row)

    def listing(self, *, mark_heads: bool = False) -> list[tuple[str, str, str, str, str | None]]:
        """Return every user's name, firm, role, time added and time revoked. A marked head's role is "head"."""
        rows = self._db.execute("SELECT name, firm, role, added, revoked FROM users ORDER BY rowid")
        return [
            (name, firm, "dealer" if role == HEAD and not mark_heads else role, added, revoked)
            for name, firm, role, added, revoked in rows
        ]


def new_token() -> str:
    # The prefix keeps a token from starting with a dash, and lets a secret scanner know one.
    return f"cf_{secrets.token_urlsafe(32)}"


def _digest(token: str) -> bytes:
    # A token is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(token.encode()).digest()


def _now() -> str:
    return datetime.now(TAIPEI).isoformat(timespec="seconds")
