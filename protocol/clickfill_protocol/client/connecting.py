"""Connecting to whichever server is active. Each URL is tried separately, so a frozen server delays no other."""

import asyncio
import random
import time
from collections.abc import Iterator
from contextlib import suppress

from clickfill_protocol.client.link import Address, Disconnected, Link, Socket, StandingBy, open_socket, sign_in
from clickfill_protocol.translation import joined
from clickfill_protocol.wire.messages import Hello

_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.1, 3
# Where a standby can take over, each URL is tried this often, for as long as a database's failover may take.
_EAGER_WAIT_SECONDS, _EAGER_SECONDS = 0.25, 40
# How long a first sign-in waits for a standby that has answered to take over.
_TAKEOVER_SECONDS = 5


async def dial(address: Address, hello: Hello) -> Link:
    """Sign in for the first time. Raises `Disconnected` if no server answers."""
    several = len(address.urls) > 1
    give_up = time.monotonic() + (_TAKEOVER_SECONDS if several else 0)
    while True:
        socket = await _first_socket(address, eager=several, give_up=give_up)
        try:
            return await sign_in(socket, hello, has_standby=several)
        except Disconnected as error:
            if error.code not in ("stopping", "failed", "lost") or time.monotonic() >= give_up:
                raise
        await asyncio.sleep(_EAGER_WAIT_SECONDS)


async def redial(address: Address, hello: Hello, *, has_standby: bool) -> Link:
    """Sign in again, retrying until it succeeds or an error is final."""
    waits = _waits(eager=has_standby)
    while True:
        await asyncio.sleep(next(waits))
        try:
            return await sign_in(await _first_socket(address, eager=has_standby), hello, has_standby=has_standby)
        except Disconnected as error:
            if error.final:
                raise


def _waits(*, eager: bool) -> Iterator[float]:
    wait, hurry_until = _FIRST_WAIT_SECONDS, time.monotonic() + (_EAGER_SECONDS if eager else 0)
    while True:
        # Spread out, so that a server does not get every desk at one instant.
        yield wait * random.uniform(0.5, 1)
        wait = min(2 * wait, _EAGER_WAIT_SECONDS if time.monotonic() < hurry_until else _LONGEST_WAIT_SECONDS)


async def _first_socket(address: Address, *, eager: bool, give_up: float | None = None) -> Socket:
    """Return the first socket to open. Only that one gets a hello, since a second would end the first one's session."""
    won: asyncio.Future[Socket] = asyncio.get_running_loop().create_future()
    errors: dict[str, Disconnected] = {}

    def is_hopeless() -> bool:
        if len(errors) < len(address.urls):
            return False
        if give_up is None:
            return all(error.final for error in errors.values())
        return time.monotonic() >= give_up or not any(isinstance(error, StandingBy) for error in errors.values())

    async def keep_trying(url: str) -> None:
        for wait in _waits(eager=eager):
            try:
                socket = await open_socket(url, address.tls)
            except Disconnected as error:
                errors[url] = error
                if is_hopeless() and not won.done():
                    won.set_exception(_combined_error([errors[url] for url in address.urls]))
                await asyncio.sleep(wait)
            else:
                if won.done():
                    socket.transport.abort()
                else:
                    won.set_result(socket)
                return

    attempts = [asyncio.create_task(keep_trying(url)) for url in address.urls]
    try:
        return await won
    except asyncio.CancelledError:
        if not won.cancelled():
            with suppress(Disconnected):
                won.result().transport.abort()
        raise
    finally:
        for attempt in attempts:
            attempt.cancel()


def _combined_error(errors: list[Disconnected]) -> Disconnected:
    if len(errors) == 1:
        return errors[0]
    code = errors[0].code if all(error.final for error in errors) else "unreachable"
    return Disconnected(code, joined(errors, "; "))
