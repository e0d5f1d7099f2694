"""Made-up stocks and dealers, with the real board's range of prices and volumes. Any likeness of names is chance."""

import random
from bisect import bisect

from clickfill_protocol.terms.records import Actor, Dealer
from clickfill_server.reference.tables import Listing

_STOCKS = 347
# The real board's quantiles on 2026-05-25, from TPEx's table.
_LEVELS = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
_PRICES = (5_15, 12_10, 20_70, 39_50, 81_20, 205_00, 3425_00)
_VOLUMES = (1, 2_000, 22_129, 85_351, 304_926, 712_874, 8_377_215)
_SPREADS_PPM = (3_900, 8_300, 14_400, 26_500, 39_900, 45_900, 50_000)

# The parts of companies' and dealers' names.
_FIRST = "青遠澄嵐曦岫霽汀穹杉皓湛翎沐笙硯渚棠霖苓"
_SECOND = "禾岫川嶼澗庭軒衡垣帆洲原津樺溪岳"
_INDUSTRIES = ("生技", "光電", "精密", "科技", "材料", "醫材", "能源", "電子", "食品", "資訊", "新藥", "半導體", "-KY")
_TREES = (
    "Birch Cedar Cypress Elm Fir Ginkgo Hazel Juniper Larch Laurel Linden Maple Myrtle Oak Olive Pine Poplar"
    " Rowan Spruce Teak Walnut Willow Yew"
)

# A local number never starts with 0, so these reach nobody.
PLAYER = Dealer("ALDER", "Alder", "02-0000-0100")
# The firm and role of each desk, for someone practising alone.
PRACTICE_USERS = {
    "dealer": Actor(PLAYER.firm, "dealer"),
    "broker": Actor("HARBOUR", "broker"),
    "operator": Actor("EXCHANGE", "operator"),
    "viewer": Actor("PUBLIC", "viewer"),
}
RIVALS = tuple(Dealer(tree.upper(), tree, f"02-0000-{n:04}") for n, tree in enumerate(_TREES.split(), 101))


# Gold and funds.
OTHERS = (
    Listing("AU01", "青岫黃金", 15_900_00, 15_900_00, 0),
    Listing("AU02", "澄川黃金", 15_920_00, 15_920_00, 0),
    Listing("T101", "嵐禾台股基金", 48_37, 48_37, 0),
    Listing("T102", "汀洲科技基金", 21_06, 21_06, 0),
    Listing("T103", "穹原平衡基金", 13_52, 13_52, 0),
)


def listings(rng: random.Random) -> list[Listing]:
    """Return a whole board of made-up stocks."""
    stems = rng.sample([first + second for first in _FIRST for second in _SECOND if first != second], 300)
    names: set[str] = set()
    board: list[Listing] = []
    for code in sorted(rng.sample(range(7001, 8000), _STOCKS)):
        while (name := stems[len(board) % len(stems)] + rng.choice(_INDUSTRIES)) in names:
            pass
        names.add(name)
        price = _quantile(_PRICES, rng.random())
        board.append(Listing(str(code), name, price, price, _quantile(_VOLUMES, rng.random())))
    return board


def pick_rivals(rng: random.Random, count: int) -> list[Dealer]:
    """Return `count` different dealers. The first few of `RIVALS` come up most, as big firms do on the real board."""
    chosen: list[Dealer] = []
    while len(chosen) < count:
        [dealer] = rng.choices(RIVALS, weights=[1 / (place + 4) for place in range(len(RIVALS))])
        if dealer not in chosen:
            chosen.append(dealer)
    return chosen


def dealer_count(rng: random.Random) -> int:
    """Return a random number of dealers for one stock."""
    return rng.choices(range(2, 9), weights=(135, 131, 59, 23, 12, 5, 2))[0]


def spread_ppm(level: float) -> int:
    """Return the best spread at a quantile, from 0 to 1, of the real board's spreads."""
    return _quantile(_SPREADS_PPM, level)


def _quantile(values: tuple[int, ...], level: float) -> int:
    band = min(bisect(_LEVELS, level), len(_LEVELS) - 1)
    along = (level - _LEVELS[band - 1]) / (_LEVELS[band] - _LEVELS[band - 1])
    if band == len(_LEVELS) - 1:
        along **= 2  # The top tenth is mostly near its floor, with a few far above.
    return round(float(values[band - 1] * (values[band] / values[band - 1]) ** along))
