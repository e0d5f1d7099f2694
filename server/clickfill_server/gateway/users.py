"""Who may sign in."""

import hashlib
import secrets
from typing import NamedTuple

from clickfill_protocol.records import Actor


class User(NamedTuple):
    name: str
    actor: Actor


class Users:
    def __init__(self) -> None:
        self._by_digest: dict[bytes, User] = {}

    def add(self, user: User) -> str:
        """Gives the user's token, of which only a hash is kept."""
        token = secrets.token_urlsafe(32)
        self._by_digest[_digest(token)] = user
        return token

    def find(self, token: str) -> User | None:
        return self._by_digest.get(_digest(token))


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()
