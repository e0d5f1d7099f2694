"""The `check` command's findings in valid settings: values that look wrong, and edits that take effect later."""

import re
from collections.abc import Collection, Iterable, Iterator
from datetime import date

import msgspec

from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase, labelled
from clickfill_server.reference.formats.toml_edits import written
from clickfill_server.reference.formats.values import did_you_mean, folded, nearest
from clickfill_server.reference.settings.config import ParsedSettings
from clickfill_server.reference.settings.fields import Config
from clickfill_server.reference.settings.findings import Findings, describe
from clickfill_server.reference.settings.rules import SET_BY_UNIT, changed_rules, doubt_ratio
from clickfill_server.reference.tables import is_called, kind_of

# The preview of the next day already shows edits to these keys.
_SHOWN = ("name", "dealers", "prev_avg", "inventory", "cost", "suspended", "joined", "actions")
_SHOWN_DATES = ("prev_avg_set", "suspended_set")


def likely_mistakes(reading: ParsedSettings, brokers: Collection[str] = ()) -> list[Phrase]:
    """Return warnings of valid settings that are probably mistakes. `brokers` are the firms with a broker's user."""
    findings = Findings()
    findings.doubts += reading.findings.doubts
    _dealers(reading, findings)
    _brokers(reading, brokers, findings)
    _stocks(reading, findings)
    return describe(reading.text, findings.doubts)


def _dealers(reading: ParsedSettings, findings: Findings) -> None:
    config, file = reading.config, reading.file
    making = {firm for stock in config.stocks.values() for firm in stock.dealers}
    undescribed = sorted(making - file.dealers.keys())
    for firm in file.dealers:
        dealer = config.dealers[firm]
        doubt_ratio(("dealers", firm, "ratio"), dealer.duty_ratio_ppm, config.rules.duty_ratio_ppm, findings)
        if firm in making:
            continue
        # A dealer that has left, or has yet to join, is no mistake, and real codes differ by as little as one digit.
        alike = [other for other in sorted(making) if _confusable_form(other) == _confusable_form(firm)]
        alike += [other for other in undescribed if sorted(other) == sorted(firm)]
        alike += [other for other in undescribed if is_called(dealer, other)]
        if meant := next(iter(alike), None) or nearest(firm, undescribed, cutoff=0.7):
            findings.doubt(
                ("dealers", firm), Phrase("{firm} makes no stock: {remedy}", firm=firm, remedy=did_you_mean(meant))
            )
    spelt = {_confusable_form(firm): firm for firm in file.dealers if firm in making}
    for symbol, stock in file.stocks.items():
        for number, firm in enumerate(stock.dealers):
            if firm not in undescribed:
                continue
            key = ("stocks", symbol, "dealers", number)
            named = (other for other in spelt.values() if is_called(config.dealers[other], firm))
            if (meant := next(named, None) or spelt.setdefault(_confusable_form(firm), firm)) != firm:
                findings.doubt(
                    key, Phrase("{firm} would be a firm of its own: {remedy}", firm=firm, remedy=did_you_mean(meant))
                )
            elif re.search("[,，、;；]", firm):
                findings.doubt(key, Phrase("{firm!r} would be one firm: give each its own quotes", firm=firm))


def _brokers(reading: ParsedSettings, with_users: Collection[str], findings: Findings) -> None:
    config = reading.config
    for broker in config.brokers:
        key = ("brokers", broker.firm)
        doubt_ratio((*key, "commission"), broker.commission_ppm, config.rules.commission_ppm, findings)
        if broker.firm in config.dealers:
            cause = Phrase(
                "{firm} is a dealer, and a firm cannot be both: give its broking arm its own code", firm=broker.firm
            )
            findings.doubt(key, cause)
        elif broker.firm not in with_users and (meant := nearest(broker.firm, with_users, cutoff=1)):
            findings.doubt(key, Phrase("no user is of {firm}: {remedy}", firm=broker.firm, remedy=did_you_mean(meant)))


def _stocks(reading: ParsedSettings, findings: Findings) -> None:
    for symbol, stock in reading.file.stocks.items():
        if stock.kind == "stock" and (kind := kind_of(symbol.upper())) != "stock":
            cause = Phrase(
                'this code is not a stock\'s, yet it would trade and be taxed as one: set kind = "{kind}"', kind=kind
            )
            findings.doubt(("stocks", symbol, "kind"), cause)


def _confusable_form(firm: str) -> str:
    """Return a form that is the same for codes that are easily confused, such as 92OT and 920T."""
    return folded(firm).translate(str.maketrans("oil", "011"))


def other_edits(was: Config, reading: ParsedSettings, day: date, closed: Iterable[date]) -> Iterator[Phrase]:
    """Yield the edits that a preview of the next day does not show: rules, closures and settings for later days.

    `day` is the next day to open, and `closed` the new closures that will count.
    """
    config = reading.config
    for symbol, stock in config.stocks.items():
        named = f"{symbol} {stock.name}"
        if old := was.stocks.get(symbol):
            values = msgspec.to_builtins(stock, builtin_types=(date,))
            for key in stock.__struct_fields__:
                if key not in (*_SHOWN, *_SHOWN_DATES) and getattr(stock, key) != getattr(old, key):
                    yield labelled(named, _becomes(key, values.get(key)))
        elif stock.listed and stock.listed > day:
            yield labelled(named, Phrase("joins the board on {day}", day=stock.listed))
    for closure in sorted(closed):
        yield Phrase("{day} is closed", day=closure)
    for closure in sorted(was.closures - config.closures):
        if closure >= day:
            yield Phrase("{day} is no longer closed", day=closure)
    yield from _rules("rules", was.rules, config.rules, reading.file.rules)
    for kind, own in config.kinds.items():
        # Changes inherited from the stocks' rules were reported above.
        old_rules, table = was.kinds.get(kind) or was.rules.of_kind(kind), reading.file.rules.get(kind, {})
        inherited = set(changed_rules(was.rules, config.rules)) - table.keys()
        if own.unit != old_rules.unit:
            yield _becomes(f"rules.{kind}.unit", table.get("unit"))
            # The minimums change with the unit, and keep their weights.
            inherited |= set(changed_rules(old_rules, own)).intersection(SET_BY_UNIT) - table.keys()
        yield from _rules(f"rules.{kind}", old_rules, own, table, inherited)


def _rules(
    heading: str, old: Rulebook, new: Rulebook, table: dict[str, object], reported: set[str] | None = None
) -> Iterator[Phrase]:
    return (
        _becomes(f"{heading}.{key}", table.get(key)) for key in changed_rules(old, new) if key not in (reported or ())
    )


def _becomes(key: str, value: object) -> Phrase:
    if value is None:
        return Phrase("{key} goes back to its default", key=key)
    return Phrase("{key} becomes {value}", key=key, value=written(value))
