"""A small made-up venue, for someone who has none of TPEx's files."""

import shlex
from pathlib import Path

from clickfill_server.reference.config import first_config
from clickfill_server.reference.tables import Listing
from clickfill_server.sandbox.made_up_board import PLAYER, RIVALS

# One for each minimum size of quote.
_BOARD = [
    Listing("7001", "青禾生技", 28_00, None, 0),
    Listing("7014", "遠岫光電", 126_00, None, 0),
    Listing("7022", "澄川精密", 15_50, None, 0),
]
_DEALERS = [PLAYER, RIVALS[0]]
_SHARES = 100_000


def settings() -> str:
    held = {dealer.firm: _SHARES for dealer in _DEALERS}
    return first_config(_BOARD, {stock.symbol: _DEALERS for stock in _BOARD}, {stock.symbol: held for stock in _BOARD})


def next_steps(path: Path) -> str:
    folder, firms = shlex.quote(str(path)), " and ".join(dealer.firm for dealer in _DEALERS)
    return (
        f"With no --market, its stocks are made up. The dealers {firms} hold {_SHARES:,} shares of each.\n"
        "Next, add a user for each desk, and serve it on a practice clock, which is open at any hour:\n"
        f"  clickfill-server user add {folder} desk1 --firm {PLAYER.firm} --role dealer\n"
        f"  clickfill-server user add {folder} desk2 --firm HARBOUR --role broker\n"
        f"  clickfill-server serve {folder} --clock 2026-05-26T09:00"
    )
