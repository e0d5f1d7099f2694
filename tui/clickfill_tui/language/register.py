"""A sentence for each kind of entry in the register: the exchange's record of applications, sanctions and closures."""

from typing import assert_never

from clickfill_protocol.client.client import Client
from clickfill_protocol.rules.sanctions import liable_step
from clickfill_protocol.terms.closures import Incident, StageDue, Typhoon
from clickfill_protocol.terms.listings import (
    Application,
    ApplicationOwed,
    Dealership,
    LongSuspension,
    OfferReview,
    Scheduled,
)
from clickfill_protocol.terms.register import RegisterEntry
from clickfill_protocol.terms.sanctions import Bar, Failure, Sanction
from clickfill_protocol.terms.times import format_time, in_taipei
from clickfill_protocol.translation import Phrase, _
from clickfill_tui.language.numbers import change, money, price_text
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.words import reason_text, stock_name

# Phrases by an entry's kind and status. A newer server may send ones that are not here.
_APPLICATIONS = {
    ("join", "asked"): Phrase("{firm} asks to join {stock}, with {qty:,} {unit} that cost {cost}"),
    ("join", "approved"): Phrase("{firm} joins {stock} on {day}"),
    ("join", "done"): Phrase("{firm} has been a dealer of {stock} since {day}"),
    ("join", "declined"): Phrase("{firm}'s application to join {stock} is declined"),
    ("join", "withdrawn"): Phrase("{firm}'s application to join {stock} is withdrawn"),
    ("resign", "asked"): Phrase("{firm} asks to resign from {stock}"),
    ("resign", "approved"): Phrase("{firm} leaves {stock} on {day}, and quotes until then"),
    ("resign", "done"): Phrase("{firm} left {stock} on {day}"),
    ("resign", "declined"): Phrase("{firm}'s resignation from {stock} is declined"),
    ("resign", "withdrawn"): Phrase("{firm}'s resignation from {stock} is withdrawn"),
}
_OWED = {
    "owed": Phrase("{firm} bought {stock} as a joining dealer, and must apply by the close on {day}"),
    "met": Phrase("{firm} has made the application that it owed for {stock}"),
    "missed": Phrase("{firm} did not apply to join {stock} in time"),
    "void": Phrase("{firm} no longer owes an application for {stock}"),
}
_SCHEDULED = {
    ("suspend", "announced"): Phrase("{stock} will be suspended from {day}"),
    ("suspend", "done"): Phrase("{stock} is suspended from {day}"),
    ("suspend", "withdrawn"): Phrase("{stock} will not be suspended on {day} after all"),
    ("resume", "announced"): Phrase("{stock} will resume on {day}"),
    ("resume", "done"): Phrase("{stock} trades again from {day}"),
    ("resume", "withdrawn"): Phrase("The resumption of {stock} on {day} is withdrawn"),
    ("delist", "announced"): Phrase("{stock} will be delisted from {day}"),
    ("delist", "done"): Phrase("{stock} is delisted from {day}"),
    ("delist", "withdrawn"): Phrase("{stock} will not be delisted on {day} after all"),
}
_BARS = {
    "in_force": Phrase("{firm} is barred from {stocks} through {day}"),
    "lifted": Phrase("{firm}'s bar from {stocks} is lifted"),
    "ended": Phrase("{firm}'s bar from {stocks} ended with {day}"),
}
_FAILURES = {
    "cancelling": Phrase("{firm} failed to settle on {day}. Its trades are being cancelled: {count:,} so far"),
    "done": Phrase("{firm} failed to settle on {day}. Trades cancelled: {count:,}"),
    "stopped": Phrase("{firm} failed to settle on {day}. Damage to the journal stopped the cancelling at {count:,}"),
}
_TYPHOONS = {
    "day": Phrase("Typhoon: there is no trading on {day}"),
    "morning": Phrase("Typhoon: there is no trading on {day}"),
    "afternoon": Phrase("Typhoon: the market closes at {time} on {day}"),
    "none": Phrase("Typhoon: {day} trades as usual after all"),
}
_STAGES = {
    "announce": Phrase("announce it by {time}"),
    "diagnose": Phrase("diagnose it by {time}"),
    "halt": Phrase("halt the market or resume by {time}"),
    "progress": Phrase("report progress by {time}"),
}
_STEPS = {
    None: Phrase("{firm} has a clean record."),
    "warning": Phrase("{firm} is liable to a warning."),
    "fine": Phrase("{firm} is liable to a fine."),
    "repeat_fine": Phrase("{firm} is liable to the fine for a repeat."),
    "stop": Phrase("{firm} is liable to a stop on its trading."),
}
_UNKNOWN_KIND = "{status}: {what}"


def entry_text(client: Client, entry: RegisterEntry) -> str:
    match entry:
        case Application():
            terms = {"qty": entry.qty, "unit": _(client.market.rules_of(entry.symbol).unit), "cost": money(entry.cost)}
            phrase = _APPLICATIONS.get((entry.what, entry.status), _UNKNOWN_KIND)
            text = _dealer_sentence(client, phrase, entry, what=entry.what, status=entry.status, **terms)
            return _with_reason(text, entry.answer or entry.reason)
        case Dealership():
            return _dealer_sentence(client, _APPLICATIONS["resign" if entry.left else "join", "done"], entry)
        case ApplicationOwed():
            return _dealer_sentence(client, _OWED.get(entry.status, _OWED["owed"]), entry)
        case Scheduled():
            phrase, stock = _SCHEDULED.get((entry.what, entry.status), _UNKNOWN_KIND), _stock(client, entry.symbol)
            text = _(phrase, stock=stock, day=entry.day, what=entry.what, status=entry.status)
            return _with_reason(text, entry.answer if entry.status == "withdrawn" else entry.reason)
        case LongSuspension():
            stock, since = _stock(client, entry.symbol), in_taipei(entry.at).date()
            return _("{stock} has been suspended since {day}, long enough to be delisted", stock=stock, day=since)
        case Bar():
            return _bar(client, entry)
        case Failure():
            phrase = _FAILURES.get(entry.status, _FAILURES["done"])
            return _(phrase, firm=_firm(client, entry.firm), day=entry.day, count=entry.cancelled)
        case Sanction():
            return _sanction(client, entry)
        case OfferReview():
            return _(
                "{firm} owes a written review of {stock}: its {price} is {change} from the offer price of {offer}",
                firm=_firm(client, entry.dealer),
                stock=_stock(client, entry.symbol),
                price=price_text(entry.price),
                change=change(entry.price, entry.offer_price)[0],
                offer=price_text(entry.offer_price),
            )
        case Incident():
            return _incident(entry)
        case Typhoon():
            return _(_TYPHOONS.get(entry.shut, _TYPHOONS["day"]), day=entry.day, time=format_time(entry.closes_at)[:5])
        case _:
            assert_never(entry)


def _firm(client: Client, firm: str) -> str:
    """Return a firm's name for the start of a sentence."""
    if firm == client.firm and client.role in ("dealer", "broker"):
        return _("Your firm")
    dealer = client.market.dealers.get(firm)
    return f"{firm} {dealer.name}" if dealer and dealer.name != firm else firm


def stage_text(owed: StageDue) -> str:
    """Return what the operator must do next about a system fault, and by when."""
    return _(_STAGES.get(owed.stage, "{time}"), time=format_time(owed.due))


def next_sanction_text(client: Client, firm: str) -> str:
    """Return a sentence that says which sanction a firm would get next."""
    return _(_STEPS[liable_step(client.market, firm)], firm=_firm(client, firm))


def _stock(client: Client, symbol: str) -> str:
    return stock_name(book) if (book := client.market.books.get(symbol)) else symbol


def _dealer_sentence(
    client: Client, phrase: str, entry: Application | ApplicationOwed | Dealership, **more: object
) -> str:
    return _(phrase, firm=_firm(client, entry.dealer), stock=_stock(client, entry.symbol), day=entry.day, **more)


def _with_reason(text: str, why: str | None) -> str:
    return _("{text} ({why})", text=text, why=reason_text(why)) if why else text


def _bar(client: Client, bar: Bar) -> str:
    stocks, phrase = comma_list(bar.symbols) or _("all trading"), _BARS.get(bar.status, _BARS["ended"])
    text = _(phrase, firm=_firm(client, bar.firm), stocks=stocks, day=bar.last_day)
    return _with_reason(text, bar.answer or bar.reason)


def _sanction(client: Client, sanction: Sanction) -> str:
    firm, day = _firm(client, sanction.firm), sanction.day
    if sanction.what == "fine":
        text = _("{firm} was fined {fine} on {day}", firm=firm, fine=money(sanction.fine), day=day)
    else:
        text = _("{firm} was warned on {day}", firm=firm, day=day)
    return _with_reason(
        _("Rescinded: {text}", text=text) if sanction.over else text, sanction.answer or sanction.reason
    )


def _incident(incident: Incident) -> str:
    parts = [_with_reason(_("Fault confirmed at {time}", time=format_time(incident.at)), incident.reason)]
    if incident.ended_at:
        parts.append(_("ended at {time}", time=format_time(incident.ended_at)))
    parts += map(stage_text, incident.owed[:1])
    if incident.missed:
        parts.append(_("deadlines missed: {count}", count=len(incident.missed)))
    if incident.finding:
        parts.append(_("diagnosis: {finding}", finding=incident.finding))
    return comma_list(parts)
