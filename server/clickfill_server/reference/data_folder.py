"""The layout of the folder that `fetch` fills: a folder for each day, which holds that day's tables as TPEx sent them.

This is a stored format: add files to it, and never rename one. Nothing in it is derived from anything else.
"""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Phrase

# The names of TPEx's tables, in its OpenAPI and in a day's folder.

# The board: the market table of the stocks.
BOARD = "tpex_esb_latest_statistics"
# The dealer list.
DEALERS = "tpex_esb_recommended_dealer"
# Notices of attention. Only `attention` reads them.
ATTENTION = "tpex_esb_warning_information"
# Notices of disposition. Only `attention` reads them.
DISPOSITIONS = "tpex_esb_disposal_information"
# The market table of gold. `--data` omits it, so give it to `update --market`.
GOLD = "tpex_gold_latest"
# The market table of funds. `--data` omits it, so give it to `update --market`.
FUNDS = "tpex_opfund_latest"
ATTRIBUTION = Phrase(
    "Source: the Taipei Exchange (TPEx) OpenAPI, under the Open Government Data License, https://data.gov.tw/license"
)


def table_path(folder: str | Path, day: date, table: str) -> Path:
    return Path(folder, day.isoformat(), f"{table}.json")


def kept_tables(folder: str | Path, table: str) -> dict[date, Path]:
    """Return a table's file for each day that has one, oldest first. Any other path or address has none."""
    found = {}
    for path in sorted(Path(folder).iterdir()) if is_folder(folder) else ():
        # Whatever else the user keeps here is passed over.
        with suppress(ValueError):
            if re.fullmatch(r"\d{4}-\d\d-\d\d", path.name) and (file := path / f"{table}.json").is_file():
                found[date.fromisoformat(path.name)] = file
    return found


def latest_table(folder: str | Path, table: str) -> Path | None:
    return next(reversed(kept_tables(folder, table).values()), None)


def is_folder(where: str | Path) -> bool:
    return "://" not in str(where) and Path(where).is_dir()


def check_has_a_day(folder: str | Path) -> None:
    """Raise `InputError` unless `fetch` has kept a board in this folder."""
    if not kept_tables(folder, BOARD):
        raise InputError(
            Phrase(
                "{folder} holds no day of TPEx's data: after the close, run clickfill-server fetch {folder}",
                folder=folder,
            )
        )
