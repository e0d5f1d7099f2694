"""How two openings of one day differ, in an operator's words."""

from collections.abc import Iterator

import msgspec

from clickfill_protocol.rules.holdings import FLAT
from clickfill_protocol.terms.prices import format_amount, format_price
from clickfill_protocol.terms.records import Instrument, Position
from clickfill_protocol.wire.messages import BookState, Snapshot
from clickfill_server.errors import Words, joined, placed, words

_NONE = words("none", "無")


def board_differences(old: Snapshot, new: Snapshot) -> Iterator[Words]:
    were, are = _books(old), _books(new)
    for symbol, book in (were | are).items():
        if symbol not in are:
            lines = [words("leaves the board, and owes no quotes", "不再列入行情，也沒有報價義務")]
        elif symbol not in were:
            lines = [_arrival(book, returns=symbol in old.after.bookkeeping.shelved)]
        else:
            lines = list(_changes(were[symbol], book))
        yield from (placed(_named(book.instrument), line) for line in lines)


def holding_differences(old: Snapshot, new: Snapshot) -> Iterator[Words]:
    """Holdings that change, and those that stay though their dealer or their stock goes."""
    were, are, held_before = _books(old), _books(new), _holdings(old)
    for (symbol, firm), (instrument, held) in (_holdings(new)).items():
        was = held_before[symbol, firm][1] if (symbol, firm) in held_before else FLAT
        dealt, deals = (symbol in books and firm in books[symbol].instrument.dealers for books in (were, are))
        if (held.shares, held.cost) != (was.shares, was.cost):
            english, chinese = "{firm} will hold {new}", "{firm} 的庫存將是 {new}"
            if was.shares:
                english, chinese = english + ", in place of {old}", chinese + "，取代原有的 {old}"
            line = words(english, chinese, firm=firm, new=_holding(held), old=_holding(was))
        elif held.shares and dealt and not deals:
            line = words("{firm} keeps its {held}", "{firm} 仍保有 {held}", firm=firm, held=_holding(held))
        elif deals and not dealt and not held.shares:
            english = "{firm} holds no shares, so it can only bid until it has some"
            line = words(english, "{firm} 沒有庫存，取得股票前只能報買價", firm=firm)
        else:
            continue
        yield placed(_named(instrument), line)


def firm_differences(old: Snapshot, new: Snapshot) -> Iterator[Words]:
    were, are = ({dealer.firm: dealer for dealer in each.dealers} for each in (old, new))
    dealt, deals = ({firm for book in each.books for firm in book.instrument.dealers} for each in (old, new))
    for firm in were | are:
        if firm not in were:
            yield placed(firm, words("is a new dealer", "新增為推薦證券商"))
        elif firm not in are:
            yield placed(firm, words("is no longer a dealer", "不再是推薦證券商"))
        elif firm in dealt - deals:
            english = "makes no stock now, but keeps its holdings, its limits and its kill switch"
            yield placed(firm, words(english, "不再推薦任何股票，但庫存、風控限額與緊急停止的狀態都會保留"))
        if firm in were and firm in are and (keys := _differing(were[firm], are[firm])):
            yield placed(firm, _take_effect(keys))
    before, now = ({broker.firm: broker for broker in each.brokers} for each in (old, new))
    for firm in before | now:
        if before.get(firm) != now.get(firm):
            yield placed(firm, words("its charges change", "手續費設定將會變更"))


def _changes(old: BookState, new: BookState) -> Iterator[Words]:
    was, now = old.instrument, new.instrument
    if was.name != now.name:
        yield words("is renamed from {old}", "由 {old} 更名", old=was.name)
    for firm in dict.fromkeys((*was.dealers, *now.dealers)):
        if firm not in was.dealers:
            yield words("{firm} becomes its dealer", "{firm} 成為推薦證券商", firm=firm)
        elif firm not in now.dealers:
            yield words("{firm} stops being its dealer", "{firm} 不再是推薦證券商", firm=firm)
    if was.dealers != now.dealers and set(was.dealers) == set(now.dealers):
        yield words("its dealers' order becomes {firms}", "推薦證券商的順序改為 {firms}", firms=joined(now.dealers))
    if was.prev_avg != now.prev_avg:
        english, chinese = "the previous average will be {new}, in place of {old}", "前日均價將是 {new}，取代 {old}"
        yield words(english, chinese, new=_price(now.prev_avg), old=_price(was.prev_avg))
    if bool(old.halts) != bool(new.halts):
        yield words("is suspended", "停止交易") if new.halts else words("resumes trading", "恢復交易")


def _arrival(book: BookState, *, returns: bool) -> Words:
    instrument = book.instrument
    how = words("is back on the board", "重新列入行情") if returns else words("joins the board", "列入行情")
    return words(
        "{how}{suspended}; previous average {avg}; dealers {firms}",
        "{how}{suspended}；前日均價 {avg}；推薦證券商 {firms}",
        how=how,
        suspended=words(", suspended", "（停止交易）") if book.halts else "",
        avg=_price(instrument.prev_avg),
        firms=joined(instrument.dealers) or _NONE,
    )


def _differing(old: msgspec.Struct, new: msgspec.Struct) -> list[str]:
    names = [name for name in new.__struct_fields__ if getattr(old, name) != getattr(new, name)]
    return ["ratio" if name == "duty_ratio_ppm" else name for name in names if name != "safety"]


def _take_effect(keys: list[str]) -> Words:
    return words("has a new {keys}", "{keys} 將會變更", keys=joined(keys))


def _books(snapshot: Snapshot) -> dict[str, BookState]:
    return {book.instrument.symbol: book for book in snapshot.books}


def _holdings(snapshot: Snapshot) -> dict[tuple[str, str], tuple[Instrument, Position]]:
    places = [(book.instrument, book.positions) for book in snapshot.books]
    places += [(each.instrument, each.positions) for each in snapshot.after.bookkeeping.shelved.values()]
    return {(stock.symbol, firm): (stock, held) for stock, positions in places for firm, held in positions.items()}


def _holding(held: Position) -> Words:
    english, chinese = "{shares:,} shares that cost NT${cost}", "{shares:,} 股（成本 {cost} 元）"
    return words(english, chinese, shares=held.shares, cost=format_amount(held.cost))


def _price(cents: int | None) -> str:
    return format_price(cents) if cents else _NONE


def _named(instrument: Instrument) -> str:
    return f"{instrument.symbol} {instrument.name}"
