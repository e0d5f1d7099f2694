"""A connection from its sign-in to its end: reading what it sends, while its session writes."""

import asyncio
import logging

from websockets.exceptions import ConnectionClosed

from clickfill_protocol.terms.refusals import refusal
from clickfill_protocol.wire.codec import BadFrame, decode_client, encode
from clickfill_protocol.wire.messages import Goodbye, Hello, Refused
from clickfill_protocol.wire.rate_limit import Allowance
from clickfill_server.gateway.inbox import Inbox
from clickfill_server.gateway.joining import greet, resync
from clickfill_server.gateway.session import Session
from clickfill_server.gateway.shares import COMMAND_BYTES, FLOOD_SECONDS
from clickfill_server.gateway.sockets import Socket
from clickfill_server.venue.core import Venue

log = logging.getLogger("clickfill")
# Frames already received are read without a pause, so after this many a firm's connections give way to the rest.
_TURN_FRAMES = 256
# A longer frame can take milliseconds to decode.
_SHORT_FRAME_BYTES = 1024
# What a flood had already sent is answered before its goodbye.
_CUT_OFF_SECONDS = 0.5
_FIRM_FLOOD = Goodbye("rate_limited", "this firm's connections kept sending over twice its commands a second")


async def attend(venue: Venue, socket: Socket, session: Session) -> None:
    share, inbox = session.share, Inbox(venue, session)
    writer = asyncio.create_task(session.write(lambda: greet(venue, session), lambda: resync(venue, session)))
    writer.add_done_callback(lambda _: socket.abort())
    share.connections += 1

    def end(goodbye: Goodbye) -> None:
        venue.flush()
        session.end(goodbye)

    try:
        socket.admit(share.intake, lambda: socket.loop.call_later(_CUT_OFF_SECONDS, end, _FIRM_FLOOD))
        # The snapshot is taken first, so that a request sent right behind the hello still gets its own update.
        await asyncio.sleep(0)
        try:
            goodbye = await _read(socket, session, inbox, venue.limits.commands_a_second)
        except ConnectionClosed:
            writer.cancel()
            await inbox.finish()
            return
        if goodbye:
            await inbox.finish()
            end(goodbye)
        await writer
    finally:
        inbox.close()
        writer.cancel()
        share.connections -= 1
        venue.audience.leave(session)
        log.info("%r left: %s", session.user.name, session.ended.code if session.ended else "connection closed")
        # Nothing more is queued for it, so its firm is charged for nothing more.
        session.drop()


async def _read(socket: Socket, session: Session, inbox: Inbox, rate: int) -> Goodbye | None:
    read, share = 0, session.share
    allowance = Allowance(rate, rate)
    while True:
        if (read := read + share.connections) >= _TURN_FRAMES:
            read = 0
            await asyncio.sleep(0)
        if not socket.messages:
            await socket.arrival()
        if len(frame := socket.messages.popleft()) > _SHORT_FRAME_BYTES:
            await share.reading.wait()
        if session.ended:
            return None
        if (early := allowance.take()) > FLOOD_SECONDS:
            return Goodbye("rate_limited", f"this connection kept sending over {rate:,} commands a second")
        try:
            request = decode_client(frame)
        except BadFrame as error:
            if error.request is None:
                return Goodbye("bad_frame", str(error))
            session.put(encode(Refused.of(error.request, refusal("bad_request", cause=str(error)))))
            continue
        if isinstance(request, Hello):
            return Goodbye("bad_frame", "a second hello arrived: sign in once")
        inbox.put(request, 1 + len(frame) // COMMAND_BYTES, too_fast=early > 0)
