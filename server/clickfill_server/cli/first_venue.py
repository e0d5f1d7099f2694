"""A small made-up venue, for someone who has none of TPEx's files."""

import shlex

from clickfill_protocol.terms.languages import Language
from clickfill_server.errors import joined, words
from clickfill_server.reference.inventory import Held
from clickfill_server.reference.settings.template import first_config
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


def settings(language: Language = "en") -> str:
    symbols, held = [stock.symbol for stock in _BOARD], {dealer.firm: Held(_SHARES) for dealer in _DEALERS}
    return first_config(_BOARD, dict.fromkeys(symbols, _DEALERS), dict.fromkeys(symbols, held), language)


def next_steps(where: str) -> list[str]:
    venue = shlex.quote(where)
    return [
        words(
            "With no --market, its stocks are made up. The dealers {firms} hold {shares:,} shares of each.",
            "未指定 --market，所以股票都是虛構的。推薦證券商 {firms} 每檔各持有 {shares:,} 股。",
            firms=joined([dealer.firm for dealer in _DEALERS], " and ", " 與 "),
            shares=_SHARES,
        ),
        words(
            "Next, add a user for each desk, and serve it on a practice clock, which is open at any hour:",
            "接下來，請為每個席位新增使用者，再以練習用時鐘啟動，不論何時都能交易：",
        ),
        f"  clickfill-server user add {venue} desk1 --firm {PLAYER.firm} --role dealer",
        f"  clickfill-server user add {venue} desk2 --firm HARBOUR --role broker",
        f"  clickfill-server serve {venue} --clock 2026-05-26T09:00",
    ]
