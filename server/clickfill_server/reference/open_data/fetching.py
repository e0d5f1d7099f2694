"""Fetching the day's tables from TPEx's OpenAPI into a folder. Nothing is written until all are fetched and read."""

import json
import re
import ssl
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import date, timedelta
from datetime import time as time_of_day
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase, labelled, translate
from clickfill_protocol.wire.security import is_loopback
from clickfill_server.reference.data_folder import (
    ATTENTION,
    ATTRIBUTION,
    BOARD,
    DEALERS,
    DISPOSITIONS,
    FUNDS,
    GOLD,
    kept_tables,
    table_path,
)
from clickfill_server.reference.formats.source import DownloadError, Source, download, download_context, load
from clickfill_server.reference.formats.values import read_day, show_value
from clickfill_server.reference.open_data.published import ByDay, read_attention, read_dispositions
from clickfill_server.reference.tables import read_dated_market, read_dealers

OPEN_API = "https://www.tpex.org.tw/openapi/v1"
# Seconds before each further try. Together they outlast the error pages that TPEx's proxy serves.
WAITS = (1, 4, 10, 25)
_TITLES = {
    BOARD: Phrase("The board"),
    DEALERS: Phrase("The dealer list"),
    ATTENTION: Phrase("Attention notices"),
    DISPOSITIONS: Phrase("Disposition notices"),
    GOLD: Phrase("The table of gold"),
    FUNDS: Phrase("The table of funds"),
}
_NOTICE_READERS: dict[str, Callable[[Source], ByDay[Any]]] = {
    ATTENTION: read_attention,
    DISPOSITIONS: read_dispositions,
}
_REFUSALS = (401, 403, 407, 429, 451)
_MISSING = (404, 410)
# A table that lacks more rows than this, and over a third of the last one's, is taken to be incomplete.
_MOST_DROPPED = 20

Record = dict[str, Any]


class _Table(NamedTuple):
    """A table that has been read without fault."""

    name: str
    raw: bytes
    records: list[Record]
    # None if it gives no date of its own.
    day: date | None
    # Its stocks, notices or other rows, without a row of blanks.
    size: int
    # When the board was made.
    stamp: time_of_day | None = None


class _Failure(InputError):
    """The error for a table that could not be fetched. The message has the cause and the remedy."""

    def __init__(self, text: Phrase, *, is_temporary: bool = False, refused: bool = False) -> None:
        super().__init__(text)
        self.is_temporary, self.refused = is_temporary, refused


class Fetch:
    """One run of `fetch`. It makes one request at a time, and gives `warn` each retry and each missing table."""

    def __init__(
        self, folder: Path, origin: str, ca: Path | None, today: date, warn: Callable[[Phrase], None], retries: int
    ) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(Phrase("{path} is a file: name a folder in which to keep the data", path=folder))
        self._folder, self._origin, self._today, self._warn = folder, _checked_origin(origin), today, warn
        self._context, self._retries = download_context(ca), retries
        # The long waits are shared by all the tables, so that a run in which all of them fail does not take minutes.
        self._waits = list(WAITS)

    def run(self) -> list[Phrase]:
        """Fetch and keep the tables, and return a line about each. Raise `InputError` if the board cannot be had."""
        try:
            board = self._fetch(BOARD)
        except _Failure as failure:
            raise InputError(*failure.args, Phrase("Nothing in {folder} was changed.", folder=self._folder)) from None
        tables = [board]
        for name in list(_TITLES)[1:]:
            try:
                tables.append(self._fetch(name))
            except _Failure as failure:
                self._warn(Phrase("{table} could not be fetched: {why}", table=_TITLES[name], why=failure))
                if failure.refused:
                    self._warn(Phrase("No more tables were asked for."))
                    break
        files: dict[Path, bytes] = {}
        lines = [labelled(_TITLES[table.name], self._add_file(table, board, files)) for table in tables]
        if files and not (credit := self._folder / "SOURCE.txt").exists():
            files[credit] = f"{translate(ATTRIBUTION, 'zh-TW')}\n{ATTRIBUTION}\n".encode()
        _write_all(files)
        return lines

    def _fetch(self, name: str) -> _Table:
        retried = 0
        while True:
            try:
                return self._fetch_once(name)
            except _Failure as failure:
                if not failure.is_temporary or retried >= self._retries or (retried and not self._waits):
                    raise
            wait, retried = self._waits.pop(0) if self._waits else WAITS[0], retried + 1
            self._warn(Phrase("{table} did not arrive whole. Trying again in {n} s.", table=_TITLES[name], n=wait))
            time.sleep(wait)

    def _fetch_once(self, name: str) -> _Table:
        url = f"{self._origin}/{name}"
        try:
            table = _read(name, Source(name, download(url, self._context, redirects=False)))
            self._check(table)
        except DownloadError as error:
            raise _failure(url, error) from None
        except (InputError, ValueError) as error:
            text = Phrase("{url} sent no usable table ({cause}): fetch again later", url=url, cause=error)
            raise _Failure(text, is_temporary=True) from None
        return table

    def _check(self, table: _Table) -> None:
        """Raise ValueError for a table that is well formed, and yet cannot be right."""
        # A wrong date would stay the folder's latest day. One day is allowed for this machine's clock.
        if table.day and table.day > self._today + timedelta(days=1):
            raise ValueError(Phrase("it is dated {day}, and today is {today}", day=table.day, today=self._today))
        if table.name in (BOARD, DEALERS) and (kept := kept_tables(self._folder, table.name)):
            last = _read_kept(table.name, kept[max(kept)])
            if last and last.size - table.size > max(_MOST_DROPPED, last.size // 3):
                raise ValueError(
                    Phrase("it has {n} rows, and {file} has {more}", n=table.size, file=kept[max(kept)], more=last.size)
                )

    def _add_file(self, table: _Table, board: _Table, files: dict[Path, bytes]) -> Phrase:
        """Add a table to the files to be written, if it is to be kept. Return what became of it."""
        day = table.day or board.day or self._today
        if not table.records or (table.name in _NOTICE_READERS and not table.day):
            return Phrase("empty, so not kept")
        if table.stamp is not None and not _is_final(table):
            return Phrase(
                "{day} at {time} is before the close, so it was not kept. Fetch again after 22:00, Taipei time",
                day=day,
                time=f"{table.stamp:%H:%M}",
            )
        if (
            not table.size
            and (day_board := table_path(self._folder, day, BOARD)) not in files
            and not day_board.exists()
        ):
            # Before the day's figures are final, "none" may only mean none yet.
            return Phrase("none so far for {day}, so not kept", day=day)
        path = table_path(self._folder, day, table.name)
        kept, raw = _read_kept(table.name, path), table.raw
        if kept and table.name in _NOTICE_READERS:
            raw = _merged(kept, table)
        elif kept and (table.size < kept.size or (table.stamp or time_of_day.max) < (kept.stamp or time_of_day.min)):
            return Phrase("{day}, not kept: the folder has a later or a fuller one", day=day)
        if kept and raw == kept.raw:
            return Phrase("{day}, kept already", day=day)
        files[path] = raw
        return Phrase("{day}, {n:,} [row|rows] kept", day=day, n=table.size)


def _checked_origin(origin: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(origin)
        is_safe = parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or ""))
        if is_safe and parts.hostname and parts.port != 0 and not re.search(r"[^!-~]|[@?#]", origin):
            return origin.rstrip("/")
    raise InputError(
        Phrase("--from needs an https address like {example}, or an http one on loopback", example=OPEN_API)
    )


def _failure(url: str, error: DownloadError) -> _Failure:
    if error.status in _REFUSALS:
        text = Phrase("{url} refused the request ({cause}): wait a day, or ask TPEx or whoever runs your network")
        return _Failure(Phrase(text, url=url, cause=error.cause), refused=True)
    if error.status in _MISSING:
        text = Phrase("{url} was not found ({cause}): check --from, or whether TPEx has renamed the table")
        return _Failure(Phrase(text, url=url, cause=error.cause))
    if isinstance(error.cause, ssl.SSLCertVerificationError):
        text = Phrase(
            "the certificate of {url} could not be verified ({cause}): if the server left out its intermediate "
            "certificate, get that from its issuer, and give it with --ca FILE"
        )
        return _Failure(Phrase(text, url=url, cause=error.cause.verify_message))
    text = Phrase("cannot fetch {url} ({cause}): check the network, and fetch again later")
    return _Failure(Phrase(text, url=url, cause=error.cause), is_temporary=True)


def _read(name: str, source: Source) -> _Table:
    """Read a reply as the commands will. Raise ValueError or `InputError` if they could not."""
    records = _records(source.raw)
    table = _Table(name, source.raw, records, None, len(records))
    if not records and name not in (BOARD, DEALERS):
        return table
    if name in _NOTICE_READERS:
        by_day = _NOTICE_READERS[name](source)
        return table._replace(day=max(by_day, default=None), size=sum(map(len, by_day.values())))
    if name == DEALERS:
        read_dealers(source)
        return table._replace(day=_only_date(records))
    listings, day = read_dated_market(source)
    if name != BOARD:
        return table._replace(day=day)
    if not day:
        raise ValueError(Phrase("it has no Date"))
    table = table._replace(day=day, stamp=max(_time(record.get("Time")) for record in records))
    if _is_final(table) and not any(listing.avg for listing in listings):
        raise ValueError(Phrase("no stock in it has an average"))
    return table


def _read_kept(name: str, path: Path) -> _Table | None:
    """Return a table that is in the folder, or None if it is missing or damaged, and so can be replaced."""
    try:
        return _read(name, load(path))
    except (InputError, ValueError):
        return None


def _records(raw: bytes) -> list[Record]:
    if raw.lstrip().startswith(b"<"):
        raise ValueError(Phrase("it is a web page"))
    try:
        # Numbers stay text, so that no price passes through a float.
        records = json.loads(raw.decode("utf-8-sig"), parse_float=str)
    except (ValueError, RecursionError):
        raise ValueError(Phrase("it was cut short, or is not JSON in UTF-8")) from None
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise ValueError(Phrase("it is not a list of records"))
    return records


def _only_date(records: list[Record]) -> date | None:
    with suppress(ValueError):
        [day] = {read_day(record.get("Date")) for record in records}
        return day
    return None


def _time(cell: object) -> time_of_day:
    with suppress(ValueError):
        if re.fullmatch(r"\d{5,6}", digits := str(cell).strip().replace(":", "")):
            return time_of_day.fromisoformat(digits.zfill(6))
    raise ValueError(Phrase("its Time is {value}, not one like 163000", value=show_value(cell or "")))


def _is_final(board: _Table) -> bool:
    return board.stamp is not None and board.stamp >= Rulebook().close


def _merged(kept: _Table, new: _Table) -> bytes:
    """Return the new notices with any kept ones that they lack, since TPEx drops a notice after a day or two."""
    if not (dropped := [record for record in kept.records if record not in new.records]):
        return new.raw
    if all(record in kept.records for record in new.records):
        return kept.raw
    # A later row replaces an earlier one when they are read.
    return json.dumps([*dropped, *new.records], ensure_ascii=False).encode()


def _write_all(files: dict[Path, bytes]) -> None:
    """Write every file in full before any takes its place, so that a full disk changes none."""
    with ExitStack() as written:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            file = written.enter_context(replacing(path, durable=True))
            file.write(content)
            file.flush()
