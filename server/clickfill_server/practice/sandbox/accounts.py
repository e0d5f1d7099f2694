"""The brokers and accounts of simulated investors."""

import random
from typing import NamedTuple

from clickfill_protocol.terms.records import Actor

BROKERS = tuple(Actor(f"SIM{number}", "broker") for number in range(1, 7))
# No omnibus account's number is in this range.
_NUMBERS = range(1_000_000, 8_000_000)
# This share of a stock's orders comes from a few regular clients of each broker.
_REGULARS_SHARE, _REGULARS = 0.3, 8


class Account(NamedTuple):
    """One investor's account at a broker."""

    broker: Actor
    number: str


def new_account(rng: random.Random, broker: Actor | None = None) -> Account:
    """Return a random account, at this broker or else at any."""
    return Account(broker or rng.choice(BROKERS), str(rng.choice(_NUMBERS)))


class Accounts:
    """The accounts that trade one stock. They have a generator of their own, so they change no other draw."""

    def __init__(self, seed: str) -> None:
        self._rng = random.Random(seed)
        self._first_regular = self._rng.choice(_NUMBERS)

    def draw(self, broker: Actor | None = None) -> Account:
        """Return the account of the next order, at this broker or else at any."""
        account = new_account(self._rng, broker)
        if self._rng.random() < _REGULARS_SHARE:
            return account._replace(number=str(self._first_regular + self._rng.randrange(_REGULARS)))
        return account
