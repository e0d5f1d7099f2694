"""How two openings of one day differ, in an operator's words."""

from collections.abc import Iterator

import msgspec

from clickfill_protocol.rules.across_days.dealerships import period_ends
from clickfill_protocol.rules.holdings import FLAT
from clickfill_protocol.terms.across_days.entries import TOO_FEW_DEALERS, find_entry
from clickfill_protocol.terms.across_days.listings import Scheduled
from clickfill_protocol.terms.prices import format_amount, format_price
from clickfill_protocol.terms.records import Instrument, Position
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.wire.messages import BookState, Snapshot
from clickfill_server.errors import Words, joined, placed, words
from clickfill_server.reference.settings.rules import quantity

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
        before, now = _holding(was, _rules(old, instrument)), _holding(held, _rules(new, instrument))
        dealt, deals = (symbol in books and firm in books[symbol].instrument.dealers for books in (were, are))
        if (held.shares, held.cost) != (was.shares, was.cost):
            english, chinese = "{firm} will hold {new}", "{firm} 的庫存將是 {new}"
            if was.shares:
                english, chinese = english + ", in place of {old}", chinese + "，取代原有的 {old}"
            line = words(english, chinese, firm=firm, new=now, old=before)
        elif held.shares and dealt and not deals:
            line = words("{firm} keeps its {held}", "{firm} 仍保有 {held}", firm=firm, held=now)
        elif deals and not dealt and not held.shares:
            english = "{firm} holds no shares, so it can only bid until it has some"
            line = words(english, "{firm} 沒有庫存，取得股票前只能報買價", firm=firm)
        else:
            continue
        yield placed(_named(instrument), line)


def dealer_consequences(old: Snapshot, new: Snapshot) -> Iterator[Words]:
    """Yield what follows from changes of dealers, and what an application for the same change would be refused for."""
    were = _books(old)
    for symbol, book in _books(new).items():
        if symbol in were and were[symbol].instrument.dealers != book.instrument.dealers:
            lines = [*_followed_up(old, new, were[symbol], book), *_waived(new, were[symbol].instrument, book)]
            yield from (placed(_named(book.instrument), line) for line in lines)


def _followed_up(old: Snapshot, new: Snapshot, was: BookState, book: BookState) -> Iterator[Words]:
    if _lacks_dealers(book) and not was.halts:
        english = "is suspended until an operator resumes it, as it needs {least} dealers and is left with {n}"
        least = _rules(new, book.instrument).min_dealers
        if least == 1:
            english = "is suspended until an operator resumes it, as it is left with no dealer"
        chinese = "推薦證券商只剩 {n} 家，不足 {least} 家，將停止交易，直到監視人員恢復為止"
        yield words(english, chinese, least=least, n=len(book.instrument.dealers))
    if _lacks_dealers(was) and not book.halts:
        yield words("has enough dealers, and is not suspended", "推薦證券商家數足夠，不會停止交易")
    before, now = (find_entry(each.after.register, Scheduled, book.instrument.symbol, "delist") for each in (old, new))
    if now and not before:
        english = "is delisted on {day}, as its first dealer leaves, unless an operator withdraws that"
        yield words(english, "首家推薦證券商退出，將於 {day} 終止登錄，除非監視人員撤回", day=now.day)
    elif before and not now:
        yield words("its delisting is withdrawn", "撤回終止登錄")


def _waived(new: Snapshot, was: Instrument, book: BookState) -> Iterator[Words]:
    now, rules = book.instrument, _rules(new, book.instrument)
    # An instrument's first dealers make no application.
    for firm in sorted({*was.dealers} ^ {*now.dealers}) if was.dealers else ():
        joins = firm in now.dealers
        if (served := period_ends(was, rules, firm, now.dealers, joins=joins)) and new.date < served:
            english = "{firm} could not apply for this before {day}: the edit waives that period"
            yield words(english, "{firm} 依規定須至 {day} 才能異動，此項修改視同豁免", firm=firm, day=served)
        if joins and 0 < book.positions[firm].shares < rules.joiner_holds:
            english = "{firm} holds under the {least} that an application to join needs"
            chinese = "{firm} 的庫存低於申請加入所需的 {least}"
            yield words(english, chinese, firm=firm, least=quantity(rules.joiner_holds, rules.unit))


def _lacks_dealers(book: BookState) -> bool:
    return any(halt.reason == TOO_FEW_DEALERS for halt in book.halts)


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
    if bool(old.halts) != bool(new.halts) and not _lacks_dealers(new):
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


def _rules(snapshot: Snapshot, instrument: Instrument) -> Rulebook:
    return snapshot.kinds.get(instrument.kind, snapshot.rules)


def _holding(held: Position, rules: Rulebook) -> Words:
    english, chinese = "{qty} that cost NT${cost}", "{qty}（成本 {cost} 元）"
    return words(english, chinese, qty=quantity(held.shares, rules.unit), cost=format_amount(held.cost))


def _price(cents: int | None) -> str:
    return format_price(cents) if cents else _NONE


def _named(instrument: Instrument) -> str:
    return f"{instrument.symbol} {instrument.name}"
