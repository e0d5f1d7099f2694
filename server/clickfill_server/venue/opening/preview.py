"""A preview of what an edit to the settings will do, described for an operator.

The next day is opened in memory with and without the edit, and the two are compared.
"""

import dataclasses
import logging
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import msgspec
from msgspec.structs import replace

from clickfill_protocol.rules.books import FLAT
from clickfill_protocol.rules.listings import period_ends
from clickfill_protocol.terms.bases import TOO_FEW_DEALERS, find_entry
from clickfill_protocol.terms.books import CorporateAction
from clickfill_protocol.terms.listings import Scheduled
from clickfill_protocol.terms.prices import format_amount, format_price
from clickfill_protocol.terms.records import Instrument, Position, Safety
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.translation import Phrase, joined, labelled
from clickfill_protocol.wire.messages import BookState, Snapshot
from clickfill_server.journal.backend import Database
from clickfill_server.journal.history import open_day, rebuild
from clickfill_server.journal.reader import read_days
from clickfill_server.reference.formats.values import read_price
from clickfill_server.reference.settings.corporate_actions import ActionSettings
from clickfill_server.reference.settings.fields import Config, StockSettings
from clickfill_server.reference.settings.rules import quantity
from clickfill_server.reference.settings.updating import CarriedValues
from clickfill_server.venue.calendar import ONE_DAY
from clickfill_server.venue.opening.books import as_action, is_postponed, missed_actions
from clickfill_server.venue.opening.next_day import open_next
from clickfill_server.venue.true_calendar import read_calendar

_NONE = Phrase("none")
# No issuer repeats the same dividend or split within this time.
_SOON = timedelta(days=20)


class Preview:
    """A trial opening of the next day, for a venue that has opened one. A running server may yet change it."""

    def __init__(self, db: Database, config: Config, today: date) -> None:
        self.opened, entries = open_day(db, read_days(db)[-1])
        self._market, self._config = rebuild(self.opened, entries), config
        self._calendar = read_calendar(db, config.closures)
        last = self._market.date
        # On real time, days with the server off are passed over.
        self.day = self._calendar.next_trading_day(last if self.opened.practice else max(last, today - ONE_DAY))

    def opening(self, config: Config) -> Snapshot:
        """Return the snapshot with which the next day would open under these settings."""
        before = (self.opened, self._market)
        # What opening a day would log is reported more clearly by `ineffective_edits`.
        disabled = logging.root.manager.disable
        logging.disable(logging.WARNING)
        try:
            return open_next(config, self.day, before, practice=self.opened.practice, calendar=self._calendar).snapshot
        finally:
            logging.disable(disabled)

    def in_force(self) -> Config:
        """Return the settings that the latest day was opened with, as far as the journal has them."""
        snapshot = self.opened.snapshot
        stocks = msgspec.convert(self.opened.stocks, dict[str, StockSettings])
        return dataclasses.replace(
            self._config,
            rules=snapshot.rules,
            kinds=snapshot.kinds,
            brokers=snapshot.brokers,
            closures=frozenset(self.opened.closures),
            dealers={dealer.firm: replace(dealer, safety=Safety()) for dealer in snapshot.dealers},
            stocks={symbol: stock for symbol, stock in stocks.items() if symbol in self._market.books},
        )

    def averages(self) -> dict[str, int | None]:
        """Return the latest average price of every instrument that the venue has had."""
        shelved = self._market.after.bookkeeping.shelved
        return {symbol: stock.instrument.prev_avg for symbol, stock in shelved.items()} | {
            symbol: book.stats.avg or book.instrument.prev_avg for symbol, book in self._market.books.items()
        }

    def carried(self) -> dict[str, CarriedValues]:
        """Return, by symbol, what the next day would open with if nothing were edited."""
        seen, averages = msgspec.convert(self.opened.stocks, dict[str, StockSettings]), self.averages()
        halts = {symbol: stock.suspension for symbol, stock in self._market.after.bookkeeping.shelved.items()}
        halts |= {symbol: book.halts.get("suspension") for symbol, book in self._market.books.items()}
        return {
            symbol: CarriedValues(
                seen[symbol], averages[symbol], None if halt and halt.reason == TOO_FEW_DEALERS else bool(halt)
            )
            for symbol, halt in halts.items()
            if symbol in seen
        }

    def applied(self) -> Sequence[CorporateAction]:
        return self.opened.carried.actions if self.opened.carried else ()

    def waiting(self) -> Sequence[CorporateAction]:
        """Return the corporate actions applied on a day that was then cancelled."""
        return self._market.after.bookkeeping.actions if self._market.cancelled else ()

    def newly_closed(self) -> frozenset[date]:
        """Return the closures added to the settings since the latest day opened."""
        return self._config.closures.intersection(self._calendar.closures).difference(self.opened.closures)

    def ineffective_edits(self) -> Iterator[Phrase]:
        """Yield the edits that will do nothing, most because they come too late."""
        if self.opening(self._config).kinds["gold"].unit != self._config.kinds["gold"].unit:
            yield Phrase(
                "rules.gold.unit: gold stays in mace while any holding is no whole number of taels: "
                'set unit = "mace", or transfer the odd mace out'
            )
        for symbol, day in missed_actions(self._config, self.opened):
            yield Phrase(
                "{symbol}: its action of {day} comes too late, and will not be applied: "
                "date it {next} or later, or keep its date and edit prev_avg and inventory",
                symbol=symbol,
                day=day,
                next=self.day,
            )
        for day in sorted(self._config.closures.difference(self.opened.closures, self._calendar.closures)):
            yield Phrase(
                "closures: {day} has already opened, so listing it does nothing; an operator can cancel a day", day=day
            )


def board_differences(old: Snapshot, new: Snapshot) -> Iterator[Phrase]:
    """Yield the differences between two openings in the instruments listed."""
    were, are = _books(old), _books(new)
    for symbol, book in (were | are).items():
        if symbol not in are:
            lines = [Phrase("leaves the board, and owes no quotes")]
        elif symbol not in were:
            lines = [_arrival(book, returns=symbol in old.after.bookkeeping.shelved)]
        else:
            lines = list(_changes(were[symbol], book))
        yield from (labelled(_named(book.instrument), line) for line in lines)


def holding_differences(old: Snapshot, new: Snapshot) -> Iterator[Phrase]:
    """Yield holdings that change, and those that stay though their dealer or their stock goes."""
    were, are, held_before = _books(old), _books(new), _holdings(old)
    for (symbol, firm), (instrument, held) in _holdings(new).items():
        was = held_before[symbol, firm][1] if (symbol, firm) in held_before else FLAT
        before, now = _holding(was, _rules(old, instrument)), _holding(held, _rules(new, instrument))
        dealt, deals = (symbol in books and firm in books[symbol].instrument.dealers for books in (were, are))
        if (held.shares, held.cost) != (was.shares, was.cost):
            if was.shares:
                line = Phrase("{firm} will hold {new}, in place of {old}", firm=firm, new=now, old=before)
            else:
                line = Phrase("{firm} will hold {new}", firm=firm, new=now)
        elif held.shares and dealt and not deals:
            line = Phrase("{firm} keeps its {held}", firm=firm, held=now)
        elif deals and not dealt and not held.shares:
            line = Phrase("{firm} holds no shares, so it can only bid until it has some", firm=firm)
        else:
            continue
        yield labelled(_named(instrument), line)


def dealer_consequences(old: Snapshot, new: Snapshot) -> Iterator[Phrase]:
    """Yield what follows from changes of dealers, and what an application for the same change would be refused for."""
    were = _books(old)
    for symbol, book in _books(new).items():
        if symbol in were and were[symbol].instrument.dealers != book.instrument.dealers:
            lines = [*_followed_up(old, new, were[symbol], book), *_waived(new, were[symbol].instrument, book)]
            yield from (labelled(_named(book.instrument), line) for line in lines)


def _followed_up(old: Snapshot, new: Snapshot, was: BookState, book: BookState) -> Iterator[Phrase]:
    if _lacks_dealers(book) and not was.halts:
        least, n = _rules(new, book.instrument).min_dealers, len(book.instrument.dealers)
        if least == 1:
            yield Phrase("is suspended until an operator resumes it, as it is left with no dealer")
        else:
            yield Phrase(
                "is suspended until an operator resumes it, as it needs {least} dealers and is left with {n}",
                least=least,
                n=n,
            )
    if _lacks_dealers(was) and not book.halts:
        yield Phrase("has enough dealers, and is not suspended")
    before, now = (find_entry(each.after.register, Scheduled, book.instrument.symbol, "delist") for each in (old, new))
    if now and not before:
        yield Phrase("is delisted on {day}, as its first dealer leaves, unless an operator withdraws that", day=now.day)
    elif before and not now:
        yield Phrase("its delisting is withdrawn")


def _waived(new: Snapshot, was: Instrument, book: BookState) -> Iterator[Phrase]:
    now, rules = book.instrument, _rules(new, book.instrument)
    # An instrument's first dealers make no application.
    for firm in sorted({*was.dealers} ^ {*now.dealers}) if was.dealers else ():
        joins = firm in now.dealers
        if (served := period_ends(was, rules, firm, now.dealers, joins=joins)) and new.date < served:
            yield Phrase(
                "{firm} could not apply for this before {day}: the edit waives that period", firm=firm, day=served
            )
        if joins and 0 < book.positions[firm].shares < rules.joiner_holds:
            yield Phrase(
                "{firm} holds under the {least} that an application to join needs",
                firm=firm,
                least=quantity(rules.joiner_holds, rules.unit),
            )


def _lacks_dealers(book: BookState) -> bool:
    return any(halt.reason == TOO_FEW_DEALERS for halt in book.halts)


def firm_differences(old: Snapshot, new: Snapshot) -> Iterator[Phrase]:
    """Yield the differences between two openings in dealers and brokers."""
    were, are = ({dealer.firm: dealer for dealer in each.dealers} for each in (old, new))
    dealt, deals = ({firm for book in each.books for firm in book.instrument.dealers} for each in (old, new))
    for firm in were | are:
        if firm not in were:
            yield labelled(firm, Phrase("is a new dealer"))
        elif firm not in are:
            yield labelled(firm, Phrase("is no longer a dealer"))
        elif firm in dealt - deals:
            yield labelled(firm, Phrase("makes no stock now, but keeps its holdings, its limits and its kill switch"))
        if firm in were and firm in are and (keys := _differing(were[firm], are[firm])):
            yield labelled(firm, Phrase("has a new {keys}", keys=joined(keys)))
    before, now = ({broker.firm: broker for broker in each.brokers} for each in (old, new))
    for firm in before | now:
        if before.get(firm) != now.get(firm):
            yield labelled(firm, Phrase("its charges change"))


def _changes(old: BookState, new: BookState) -> Iterator[Phrase]:
    was, now = old.instrument, new.instrument
    if was.name != now.name:
        yield Phrase("is renamed from {old}", old=was.name)
    for firm in dict.fromkeys((*was.dealers, *now.dealers)):
        if firm not in was.dealers:
            yield Phrase("{firm} becomes its dealer", firm=firm)
        elif firm not in now.dealers:
            yield Phrase("{firm} stops being its dealer", firm=firm)
    if was.dealers != now.dealers and set(was.dealers) == set(now.dealers):
        yield Phrase("its dealers' order becomes {firms}", firms=joined(now.dealers))
    if was.prev_avg != now.prev_avg:
        yield Phrase(
            "the previous average will be {new}, in place of {old}", new=_price(now.prev_avg), old=_price(was.prev_avg)
        )
    if bool(old.halts) != bool(new.halts) and not _lacks_dealers(new):
        yield Phrase("is suspended") if new.halts else Phrase("resumes trading")


def _arrival(book: BookState, *, returns: bool) -> Phrase:
    instrument = book.instrument
    how = Phrase("is back on the board") if returns else Phrase("joins the board")
    return Phrase(
        "{how}{suspended}; previous average {avg}; dealers {firms}",
        how=how,
        suspended=Phrase(", suspended") if book.halts else "",
        avg=_price(instrument.prev_avg),
        firms=joined(instrument.dealers) or _NONE,
    )


def _differing(old: msgspec.Struct, new: msgspec.Struct) -> list[str]:
    names = [name for name in new.__struct_fields__ if getattr(old, name) != getattr(new, name)]
    return ["ratio" if name == "duty_ratio_ppm" else name for name in names if name != "safety"]


def _books(snapshot: Snapshot) -> dict[str, BookState]:
    return {book.instrument.symbol: book for book in snapshot.books}


def _holdings(snapshot: Snapshot) -> dict[tuple[str, str], tuple[Instrument, Position]]:
    places = [(book.instrument, book.positions) for book in snapshot.books]
    places += [(each.instrument, each.positions) for each in snapshot.after.bookkeeping.shelved.values()]
    return {(stock.symbol, firm): (stock, held) for stock, positions in places for firm, held in positions.items()}


def _rules(snapshot: Snapshot, instrument: Instrument) -> Rulebook:
    return snapshot.kinds.get(instrument.kind, snapshot.rules)


def _holding(held: Position, rules: Rulebook) -> Phrase:
    return Phrase("{qty} that cost NT${cost}", qty=quantity(held.shares, rules.unit), cost=format_amount(held.cost))


def _price(cents: int | None) -> str:
    return format_price(cents) if cents else _NONE


def _named(instrument: Instrument) -> str:
    return f"{instrument.symbol} {instrument.name}"


class ComingActions:
    """The corporate actions not yet applied. `preview` is None until the venue has opened a day."""

    def __init__(self, config: Config, preview: Preview | None) -> None:
        self._config, self._preview = config, preview
        self._averages = {symbol: read_price(stock.prev_avg or "") for symbol, stock in config.stocks.items()}
        self._averages |= preview.averages() if preview else {}

    def edits(self, was: Config) -> Iterator[Phrase]:
        """Yield the effect of each action added, changed or withdrawn since `was`."""
        for symbol, stock in self._config.stocks.items():
            old, named = was.stocks[symbol].actions if symbol in was.stocks else (), f"{symbol} {stock.name}"
            for own in self._coming(old):
                if own.date not in {kept.date for kept in stock.actions}:
                    yield labelled(named, Phrase("its action of {day} is withdrawn", day=own.date))
            for own in self._coming(stock.actions):
                if own not in old:
                    yield labelled(named, self._effect(as_action(symbol, own)))

    def likely_mistakes(self) -> Iterator[Phrase]:
        """Yield a warning for each action that looks like a mistake."""
        for symbol, stock in self._config.stocks.items():
            for action in (as_action(symbol, own) for own in self._coming(stock.actions)):
                if (average := self._averages[symbol]) and action.dividend_on(1) >= average:
                    blanks = {"dividend": action.dividend, "average": format_price(average)}
                    yield Phrase(
                        "{symbol}: its dividend of {day}, NT${dividend}, is no less than its average, {average}: "
                        "write the NT$ for one share",
                        symbol=symbol,
                        day=action.date,
                        **blanks,
                    )
                if (done := self._already(action)) and not self._only_moves(action):
                    yield Phrase(
                        "{symbol}: its action of {day} was applied on {done}, and would be again: put the date back",
                        symbol=symbol,
                        day=action.date,
                        done=done.date,
                    )

    def _coming(self, actions: Sequence[ActionSettings]) -> list[ActionSettings]:
        after = self._preview.opened.snapshot.date if self._preview else date.min
        return sorted((own for own in actions if own.date > after), key=lambda own: own.date)

    def _already(self, action: CorporateAction) -> CorporateAction | None:
        """Return the same action, if it was recently applied under another date."""
        stock, applied = self._config.stocks[action.symbol], self._preview.applied() if self._preview else ()
        lately = (done for done in applied if action.date - done.date <= _SOON)
        return next((done for done in lately if is_postponed(done, action, stock)), None)

    def _only_moves(self, action: CorporateAction) -> bool:
        """Return whether an action only moves from a cancelled day to the next, as it would have anyway."""
        preview = self._preview
        return preview is not None and action.date <= preview.day and self._already(action) in preview.waiting()

    def _effect(self, action: CorporateAction) -> Phrase:
        if self._only_moves(action):
            return Phrase("its action moves to {day}, and is not applied again", day=action.date)
        terms = []
        if action.dividend != "0":
            terms.append(Phrase("each share is paid NT${cash}", cash=action.dividend))
        if action.ratio != "1":
            terms.append(Phrase("1,000 shares become {n:,}", n=action.shares_after(1000)))
        if average := self._averages[action.symbol]:
            prices = {"old": format_price(average), "new": format_price(action.average_after(average))}
            terms.append(Phrase("an average of {old} would become {new}", **prices))
        return Phrase("on {day}, {terms}", day=action.date, terms=joined(terms))
