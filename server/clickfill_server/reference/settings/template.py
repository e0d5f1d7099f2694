"""Writing a new venue's venue.toml, with comments in the user's language."""

from collections.abc import Mapping, Sequence

from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.translation import Language, Phrase, translate
from clickfill_server.reference.formats.toml_edits import section
from clickfill_server.reference.inventory import OpeningHolding
from clickfill_server.reference.tables import Listing

_TOP = Phrase("""\
# A clickfill venue. The server reads this file as each business day begins, half an hour before quotes
# are taken; [limits] is read when it starts. After editing, run: clickfill-server check <this folder>

[calendar]
# Days with no trading, besides the exchange's own holidays: closures = [2026-07-28]
closures = []

[rules]
# Overrides of the rulebook, such as: on_deadline = "record"

[rules.gold]
# Gold's quantities are in mace, of which ten make a tael. Without this line, they are in taels.
unit = "mace"

[limits]
# Such as: connections = 500

# A dealer may also have its own spread-duty ratio:  ratio = "3%"
# A broker may have its own charges:  [brokers.FIRM]  commission = "0.1425%"  min_commission = "20"
# prev_avg, inventory, cost, suspended and foreign_room are carried from day to day; editing one replaces
# what was carried. A stock may also have:
""")
# Example lines and their meanings. A test checks that the lines are valid settings.
STOCK_EXAMPLES = (
    ('kind = "fund"', Phrase('or "gold"')),
    ("inventory = { FIRM = 100000 }", Phrase("each dealer's opening shares; 0 if not given")),
    ('cost = { FIRM = "25.50" }', Phrase("what each share cost; by default, prev_avg")),
    (
        'actions = [{ date = 2026-07-01, dividend = "1.5", ratio = "1.05" }]',
        Phrase("NT$1.50 a share, and 1,000 shares become 1,050"),
    ),
    ("listed = 2026-05-20", Phrase("its first day, for the first five days' exemptions")),
    ("suspended = true", Phrase("it does not trade")),
    ("exempt_dates = [2026-07-01]", Phrase("days without the 50% halt")),
    ("exempt_from = 2026-09-01", Phrase("the same from that day on")),
)


def _example(line: str, meaning: str) -> str:
    return f"#   {line:<30} {meaning}\n" if len(line) <= 30 else f"#   {line}\n{_example('', meaning)}"


def new_settings_text(
    board: list[Listing],
    dealers_of: Mapping[str, Sequence[Dealer]],
    inventory: Mapping[str, Mapping[str, OpeningHolding]],
    language: Language = "en",
    history: Mapping[str, str] | None = None,
) -> str:
    """Return the text of a new venue's settings."""
    dealers = {dealer.firm: dealer_table(dealer) for own in dealers_of.values() for dealer in own}
    stocks = {
        listing.symbol: stock_table(
            listing, [dealer.firm for dealer in dealers_of.get(listing.symbol, [])], inventory.get(listing.symbol, {})
        )
        for listing in board
    }
    examples = "".join(_example(line, translate(meaning, language)) for line, meaning in STOCK_EXAMPLES)
    tables = {"dealers": dealers, "stocks": stocks} | ({"history": history} if history else {})
    return translate(_TOP, language) + examples + section((), tables)


def dealer_table(dealer: Dealer) -> dict[str, object]:
    """Return a dealer's section of the settings."""
    return {"name": dealer.name, "phone": dealer.phone}


def stock_table(listing: Listing, firms: Sequence[str], held: Mapping[str, OpeningHolding]) -> dict[str, object]:
    """Return a stock's section of the settings, without the keys that have their default values."""
    optional = {
        "prev_avg": listing.carried_avg and format_price(listing.carried_avg),
        "suspended": listing.suspended,
        "kind": listing.kind != "stock" and listing.kind,
        "inventory": {firm: own.shares for firm, own in held.items()},
        "cost": {firm: own.cost for firm, own in held.items() if own.cost is not None},
    }
    return {"name": listing.name, "dealers": list(firms)} | {key: value for key, value in optional.items() if value}
