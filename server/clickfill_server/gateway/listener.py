"""Accepting connections, and reading what they send."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.codec import MAX_CLIENT_FRAME_BYTES, BadFrame, decode_client, encode
from clickfill_protocol.messages import VERSION, Goodbye, Hello, Refused, Request
from clickfill_protocol.refusals import refusal
from clickfill_server.gateway.session import Session
from clickfill_server.gateway.users import User, Users
from clickfill_server.venue import Venue

_SIGN_IN_SECONDS = 10


@asynccontextmanager
async def listen(venue: Venue, users: Users, port: int = 0) -> AsyncIterator[str]:
    """Serve the venue on loopback, and give its URL."""
    async with serve(
        partial(_converse, venue, users),
        "127.0.0.1",
        port,
        # Browsers always send an Origin, so this keeps web pages off the socket.
        origins=[None],
        compression=None,
        max_size=MAX_CLIENT_FRAME_BYTES,
        close_timeout=1,
    ) as server:
        yield f"ws://127.0.0.1:{next(iter(server.sockets)).getsockname()[1]}"


async def _converse(venue: Venue, users: Users, socket: ServerConnection) -> None:
    with suppress(ConnectionClosed):
        user = await _sign_in(socket, users)
        if isinstance(user, Goodbye):
            await socket.send(encode(user))
            return
        session = Session(socket, user)
        writer = asyncio.create_task(session.write())
        venue.join(session)
        try:
            session.end(await _read_requests(socket, venue, session))
            await writer
        finally:
            venue.leave(session)
            writer.cancel()


async def _sign_in(socket: ServerConnection, users: Users) -> User | Goodbye:
    try:
        async with asyncio.timeout(_SIGN_IN_SECONDS):
            hello = decode_client(await socket.recv())
    except TimeoutError:
        return Goodbye("no_hello", f"no hello arrived within {_SIGN_IN_SECONDS} seconds: send it first")
    except BadFrame as error:
        return Goodbye("bad_frame", str(error))
    if not isinstance(hello, Hello):
        return Goodbye("no_hello", "the first message must be a hello")
    if hello.version != VERSION:
        return Goodbye("bad_version", f"this server speaks protocol version {VERSION}, not {hello.version}")
    return users.find(hello.token) or Goodbye("bad_token", "the token is not known here: ask for a new one")


async def _read_requests(socket: ServerConnection, venue: Venue, session: Session) -> Goodbye:
    while True:
        try:
            request = decode_client(await socket.recv())
        except BadFrame as error:
            if error.request is None:
                return Goodbye("bad_frame", str(error))
            session.put(encode(Refused.of(error.request, refusal("bad_request", cause=str(error)))))
            continue
        if not isinstance(request, Request):
            return Goodbye("bad_frame", "a second hello arrived: sign in once")
        venue.submit(session, request)
