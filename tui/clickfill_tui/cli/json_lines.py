"""`clickfill send`: commands as JSON lines in, and a line out for each as it is answered."""

import asyncio
import codecs
import json
import os
import sys
import threading
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.errors import InputError
from clickfill_protocol.terms.commands import NewOrder
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.translation import Phrase, _, language, translate
from clickfill_protocol.wire.json_lines import Fields, ParsedCommand, read_command, read_line
from clickfill_tui.settings.credentials import Credentials

# Input is read no further ahead than this, so that a long file takes no more memory than a short one.
_UNANSWERED = 1000


async def send_lines(credentials: Credentials, patience_seconds: float, *, verbose: bool) -> None:
    """Send standard input's commands. Give up if the server is unreachable for `patience_seconds`."""
    async with credentials.connect() as client:
        sender = _Sender(client, verbose=verbose)
        tasks = [
            asyncio.create_task(job)
            for job in (sender.send_all(), _wait_for_lasting_disconnection(client, patience_seconds))
        ]
        [first, *_also], others = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in others:
            task.cancel()
    # Closing the client has settled what was still unanswered, as unknown.
    await asyncio.gather(*sender.answering)
    if cause := first.result() or (sender.unknown and client.disconnected):
        raise InputError(
            Phrase(
                '{cause}. Lines with "ok": null may have taken effect; lines after {n} were not sent',
                cause=cause,
                n=sender.read,
            )
        )
    if sender.malformed:
        raise InputError(Phrase("{n} of the lines were malformed, and were not sent", n=sender.malformed))


async def _wait_for_lasting_disconnection(client: Client, seconds: float) -> Disconnected:
    up = time.monotonic()
    while True:
        await asyncio.sleep(0.1)
        if not client.disconnected:
            up = time.monotonic()
        elif client.disconnected.final or time.monotonic() - up > seconds:
            return client.disconnected


class _Sender:
    """The sender of input lines, which prints each one's outcome and counts the failures."""

    def __init__(self, client: Client, *, verbose: bool) -> None:
        self.read = self.malformed = self.unknown = 0
        self.answering: set[asyncio.Task[int | None]] = set()
        self._client, self._verbose = client, verbose
        self._free_slots = asyncio.Semaphore(_UNANSWERED)
        # By ref: the order's id, once it is known; None if the order was refused.
        self._orders: dict[str, asyncio.Task[int | None]] = {}

    async def send_all(self) -> None:
        async for line in _input_lines():
            await self._free_slots.acquire()
            await self._send(self.read + 1, line)
            self.read += 1
        for _slot in range(_UNANSWERED):
            await self._free_slots.acquire()

    async def _send(self, number: int, line: str) -> None:
        try:
            if "\ufffd" in line:
                raise ValueError(Phrase("it is not UTF-8: save the file as UTF-8"))
            fields = read_line(line) if line.strip() else None
            if fields is None:
                self._free_slots.release()
            elif fields.get("do") == "wait":
                self._print({"line": number, "ok": True})
            else:
                order = await self._order_id(fields["order"]) if "order" in fields else 0
                written = read_command(fields, lambda _name: order)
                answered = asyncio.create_task(self._answer(number, written))
                self.answering.add(answered)
                answered.add_done_callback(self.answering.discard)
                if isinstance(written.command, NewOrder) and written.command.ref:
                    self._remember(written.command.ref, answered)
        except ValueError as error:
            self.malformed += 1
            self._print({"line": number, "ok": False, "code": "bad_request"}, error)

    def _remember(self, ref: str, answered: asyncio.Task[int | None]) -> None:
        resting = self._client.market.orders
        if len(self._orders) > 2 * (len(resting) + _UNANSWERED):
            self._orders = {r: task for r, task in self._orders.items() if not task.done() or task.result() in resting}
        self._orders[ref] = answered

    async def _order_id(self, name: object) -> int:
        """Return the id for a ref from this run or on a resting order, or for an id. 0 means no such order."""
        if type(name) is int:
            return name
        if not isinstance(name, str):
            raise ValueError(Phrase('"order" must be a ref or an id'))
        if name in self._orders and (order := await asyncio.shield(self._orders[name])):
            return order
        resting = [order.id for order in self._client.market.orders.values() if order.ref == name]
        if len(resting) > 1:
            raise ValueError(
                Phrase("{n} resting orders have the ref {name!r}: name one by its id", n=len(resting), name=name)
            )
        return resting[0] if resting else int(name) if name.isascii() and name.isdigit() else 0

    async def _answer(self, number: int, written: ParsedCommand) -> int | None:
        try:
            order = (await self._client.send(written.command)).order
        except Refusal as refused:
            self._print({"line": number, "ok": False, "code": refused.code}, written.explain(refused).message)
        except Disconnected:
            self.unknown += 1
            self._print({"line": number, "ok": None, "code": "unknown"})
        else:
            self._print({"line": number, "ok": True, **({"order": order} if self._verbose and order else {})})
            return order
        return None

    def _print(self, outcome: Fields, message: str | ValueError | None = None) -> None:
        self._free_slots.release()
        if message and self._verbose:
            outcome["message"] = str(message)
        elif message:
            print(_("line {n}: {text}", n=outcome["line"], text=safe(translate(message, language()))), file=sys.stderr)
        print(json.dumps(outcome), flush=True)


async def _input_lines() -> AsyncIterator[str]:
    """Yield standard input's lines. A thread reads them, since not every system can poll a pipe or a file."""
    loop, wanted = asyncio.get_running_loop(), threading.Semaphore(2)
    chunks: asyncio.Queue[bytes] = asyncio.Queue()

    def read() -> None:
        with suppress(RuntimeError):  # The loop has closed.
            while wanted.acquire():
                chunk = os.read(sys.stdin.fileno(), 65536)
                loop.call_soon_threadsafe(chunks.put_nowait, chunk)
                if not chunk:
                    return

    threading.Thread(target=read, daemon=True).start()
    chunk, rest = await chunks.get(), ""
    encoding = "utf-16" if chunk.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    while chunk:
        *lines, rest = (rest + decoder.decode(chunk)).split("\n")
        for line in lines:
            yield line
        wanted.release()
        chunk = await chunks.get()
    if rest:
        yield rest
