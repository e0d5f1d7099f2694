"""Coaching on a trainee's desk: the first tour, a banner with goals, hints and advice, and opening the debrief."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.client.link import Disconnected
from clickfill_protocol.errors import InputError
from clickfill_protocol.rules.plans import edge
from clickfill_protocol.terms.events import Breached, Noticed, PhaseChanged, Resynced, Traded
from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Breach
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.scores import Debrief
from clickfill_protocol.terms.times import SECOND, format_time
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_protocol.wire.questions import MyDebrief
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.keys.actions import CommonAction, DealerAction, Offers, PracticeAction
from clickfill_tui.language.numbers import countdown, duration, money
from clickfill_tui.language.punctuation import with_label
from clickfill_tui.language.spans import Line
from clickfill_tui.language.words import explain, explain_failure
from clickfill_tui.practice import results
from clickfill_tui.practice.debrief import dealers_lines, debrief_sheet, tasks_lines
from clickfill_tui.settings.preferences import Preferences, PreferencesFile
from clickfill_tui.widgets.sheet import text_of_lines

_SHOWN_SECONDS, _NOTES_SECONDS = 14, 30
_TOUR = (
    Phrase(
        "You are a dealer: you quote a bid and an ask in each of these stocks. Orders that reach a quote fill at once."
    ),
    Phrase("Orders that reach no quote rest at the lower left. You may fill them; Edge is what a share gains you."),
    Phrase("Clocks counts down what the rules ask of you: {requote} restores a quote, and {pair} fills a duty."),
    Phrase("Now press {best} to pick the best order, read the preview below, and press {fill} for your first fill."),
)
# The preferences that a drill starts at their defaults, and does not save.
_RESET_IN_DRILL = ("practice", "pages", "sort", "filter", "watchlist")
_COSTLY_CENTS = 500_00
# By refusal code, the rule that the coach explains.
_RULES = {
    "bad_tick": Phrase("Prices move in steps that grow with the price (Art. 17)."),
    "bad_quantity": Phrase("An order for whole lots fills only in whole lots (Art. 21)."),
    "quote_too_small": Phrase("Each side has a minimum size, set by its price (Art. 21)."),
    "one_sided_quote": Phrase("A dealer shows both sides, and may click only while it does (Art. 21)."),
    "crossed_quote": Phrase("A dealer buys below where it sells (Art. 21)."),
    "spread_too_wide": Phrase("A dealer's spread is capped, so that investors can always trade (Art. 21)."),
    "outside_band": Phrase("The band keeps a mistyped order out of the market."),
    "click_outside_quote": Phrase("The clicked price becomes your quote, so it must fit inside it (Art. 21)."),
    "stale_click": Phrase("A click fills every better order too, so it is held to what you saw (Art. 21)."),
    "unknown_order": Phrase("Every dealer of a stock sees the same orders, and the first click wins."),
    "no_duty": Phrase("A duty needs a buy above a sell, by your ratio (Art. 21)."),
    "halted": Phrase("Nothing trades in a halt (Art. 11-1)."),
    "market_closed": Phrase("Quotes are taken from 08:30, and trading is from 09:00 to 15:00 (Art. 9)."),
    "over_limit": Phrase("Going past the firm's own limits takes a recorded approval."),
}


class Exercise(NamedTuple):
    """The drill, sandbox day or class being played. Its result is saved under `name`."""

    name: str = "class"
    seed: int = 0
    goal: str = ""
    hints: tuple[str, ...] = ()
    ends: int = 0
    # With real companies: what is made up, and the server's notes on the user's files.
    caveat: str = ""
    notes: tuple[str, ...] = ()

    @property
    def is_exam(self) -> bool:
        """Whether this is a drill with no hints, and so with no coach and no auto-quoter."""
        return bool(self.goal) and not self.hints


class DrillPreferences(PreferencesFile):
    """The preferences in a drill. Sizes, spreads and views start as its instructions assume, and are not saved."""

    def __init__(self) -> None:
        super().__init__()
        self._usual = {name: getattr(self.now, name) for name in _RESET_IN_DRILL}
        self.now = replace(self.now, **{name: getattr(Preferences(), name) for name in _RESET_IN_DRILL})

    def save(self) -> None:
        in_drill, self.now = self.now, replace(self.now, **self._usual)
        try:
            super().save()
        finally:
            self.now = in_drill


class Trainer(Extension):
    """The coaching extension, for a dealer in a simulated market and for any desk in a drill."""

    def __init__(self, desk: Desk, exercise: Exercise) -> None:
        self._desk, self._exercise = desk, exercise
        self._tour_step = 0 if exercise.name == "sandbox" and not desk.prefs.toured else None
        self._advice, self._advice_until, self._hints_shown = "", 0.0, 0
        self._over = desk.client.market.phase == "closed"
        self._is_dealer = desk.client.role == "dealer"
        # The latest task that the drill gave to a broker or an operator.
        self._task = ""
        # The server's notes go in the banner, since a dealer with many stocks has fills that would soon hide a message.
        self._notes_until = time.monotonic() + _NOTES_SECONDS if exercise.caveat else 0.0

    def banner(self) -> tuple[str, str] | None:
        """Return the banner's label and text, if there is anything to show."""
        desk, exercise = self._desk, self._exercise
        if time.monotonic() < self._advice_until:
            return _("Coach"), f"{self._task} {self._advice}".strip()
        if time.monotonic() < self._notes_until:
            return _("Rehearsal"), " ".join(reversed(exercise.notes))
        if self._tour_step is not None:
            keys = {action.setting: desk.key_of(action) for action in DealerAction}
            more = (
                _("({key} goes on, Esc skips)", key=desk.key_of(PracticeAction.HINT))
                if self._tour_step + 1 < len(_TOUR)
                else ""
            )
            return f"{_('Tour')} {self._tour_step + 1}/{len(_TOUR)}", f"{_(_TOUR[self._tour_step], **keys)} {more}"
        if exercise.goal and desk.client.market.phase == "closed":
            return _("Over"), _(
                "{debrief} shows the debrief, and {quit} leaves.",
                debrief=desk.key_of(PracticeAction.DEBRIEF),
                quit=desk.key_of(CommonAction.QUIT),
            )
        if exercise.goal:
            hint = _("({key} for a hint)", key=desk.key_of(PracticeAction.HINT)) if exercise.hints else ""
            return countdown(exercise.ends, desk.client.now), f"{self._task or exercise.goal} {hint}"
        return None

    async def run(self) -> None:
        if self._over:
            await self._debrief(returning=True)

    def see(self, update: Update) -> None:
        # A costly fill does not interrupt what the trainee is still reading.
        reading = time.monotonic() < max(self._advice_until, self._notes_until)
        if self._is_dealer and not reading and (advice := fill_advice(self._desk.client, update)):
            self._advise(advice)
        for event in update.events:
            # The close may have passed while the link was down.
            if (
                isinstance(event, PhaseChanged | Resynced)
                and self._desk.client.market.phase == "closed"
                and not self._over
            ):
                self._advice_until, self._over = 0, True
                self._desk.run_worker(self._debrief())
            elif isinstance(event, Noticed) and not self._is_dealer and event.notice.symbol:
                self._task, self._advice_until = event.notice.text, 0
            elif isinstance(event, Breached) and self._is_dealer:
                self._advise(breach_advice(self._desk.client, event.breach))
            elif self._tour_step is not None and isinstance(event, Traded) and event.trade.how == "click":
                self._end_tour()
                self._show(_("That was your first fill. When you are ready, clickfill drill teaches the rest."))

    def refused(self, refusal: Refusal) -> None:
        self._advise(_refusal_advice(refusal))

    def _advise(self, text: str) -> None:
        if not self._exercise.is_exam:
            self._show(text)

    def _show(self, text: str) -> None:
        self._advice, self._advice_until = text, time.monotonic() + _SHOWN_SECONDS

    def offers(self) -> Offers:
        barred = (DealerAction.AUTO, DealerAction.AUTO_SETUP) if self._exercise.is_exam and self._is_dealer else ()
        return {
            **dict.fromkeys(barred, lambda: self._desk.decline(_("An exam has no auto-quoter."))),
            PracticeAction.HINT: self.do_hint,
            PracticeAction.DISMISS: self.do_dismiss,
            PracticeAction.DEBRIEF: self.do_debrief,
        }

    def do_hint(self) -> None:
        if time.monotonic() < self._notes_until:
            self._notes_until = 0
        elif self._tour_step is not None:
            self._tour_step, self._advice_until = min(self._tour_step + 1, len(_TOUR) - 1), 0
        elif hints := self._exercise.hints:
            self._show(hints[self._hints_shown % len(hints)])
            self._hints_shown += 1
        else:
            self._desk.decline(_("There are no hints here."))

    def do_dismiss(self) -> None:
        if self._tour_step is not None and time.monotonic() >= max(self._advice_until, self._notes_until):
            self._end_tour()
        self._advice_until = self._notes_until = 0

    def _end_tour(self) -> None:
        self._tour_step, self._desk.prefs.toured = None, True
        self._desk.settle()

    def do_debrief(self) -> None:
        self._desk.run_worker(self._debrief(only_looking=True))

    async def _debrief(self, *, only_looking: bool = False, returning: bool = False) -> None:
        """Show the trainee's own figures, and the auto-quoter's when they follow. Keep a finished session's result."""
        desk, exercise = self._desk, self._exercise
        if not (debrief := await self._ask(MyDebrief("own"))):
            return
        stocks = len(desk.client.market.books_of(desk.client.firm))
        result = results.result_of(exercise.name, exercise.seed, debrief, stocks, scored=self._is_dealer)
        history, kept = [result], None
        with self._saying_errors():
            if not (only_looking or returning):
                results.save_result(result)
            earlier = results.read_results(exercise.name)
            same = [each for each in earlier if (each.score, each.seconds) == (result.score, result.seconds)]
            if returning and not same:
                results.save_result(result)
            kept = None if only_looking else (same or [result])[-1]
            history = [*(each for each in earlier if not same or each is not same[-1]), result]
        desk.app.push_screen(sheet := debrief_sheet(desk.palette, self._lines(debrief, history)))
        while debrief.benchmark_pending:
            # A later debrief has replaced this one on the server, if the scores differ.
            if not (debrief := await self._ask(MyDebrief("benchmark"))) or debrief.score != result.score:
                return
        sheet.show(text_of_lines(desk.palette, self._lines(debrief, history)))
        if kept and kept.benchmark is None:
            with self._saying_errors():
                results.save_benchmark(kept, debrief.benchmark)

    async def _ask(self, question: MyDebrief) -> Debrief | None:
        try:
            return (await self._desk.client.ask(question)).debrief
        except (Refusal, Disconnected) as error:
            self._desk.decline(explain_failure(error))
            return None

    @contextmanager
    def _saying_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._desk.decline(str(error))

    def _lines(self, debrief: Debrief, history: Sequence[results.Result]) -> list[Line]:
        width = self._desk.app.size.width
        if self._is_dealer:
            return dealers_lines(debrief, history, width, self._exercise.caveat)
        return tasks_lines(debrief, width)


def _refusal_advice(refusal: Refusal) -> str:
    """Return a refusal's explanation, with the rule behind it."""
    said = explain(refusal)
    has_rule = refusal.code in _RULES and refusal.case != "halted.paused"
    return f"{_(_RULES[refusal.code])} {said[:1].upper()}{said[1:]}" if has_rule else said


def fill_advice(client: Client, update: Update) -> str | None:
    """Return advice on the dealer's fills in an update, if they cost much against the rivals' midpoint."""
    mine = [
        e.trade for e in update.events if isinstance(e, Traded) and e.trade.dealer == client.firm and not e.trade.deal
    ]
    book = client.market.books.get(mine[0].symbol) if mine else None
    mid = book.reference_price(without=client.firm) if book else None
    if not book or not mid:
        return None
    cost = -sum(book.rules.amount(edge(mid, trade.side, trade.price), trade.qty) for trade in mine)
    if cost < _COSTLY_CENTS:
        return None
    first = mine[0]
    values = {
        "qty": sum(t.qty for t in mine),
        "price": format_price(first.price),
        "mid": format_price(mid),
        "cost": money(cost),
    }
    facts = _(
        "{qty:,} {unit} at {price}, with your rivals' midpoint at {mid}, cost you {cost}.",
        unit=_(book.rules.unit),
        **values,
    )
    if first.how == "auto":
        return with_label(first.symbol, f"{facts} {_('A quote is firm until you move it (Art. 10).')}")
    return with_label(first.symbol, f"{facts} {_('A click pays its own price to every order ahead of it (Art. 21).')}")


def breach_advice(client: Client, breach: Breach) -> str:
    """Return an explanation of the deadline that the dealer missed."""
    rules = client.market.rules
    if breach.kind == "no_opening_quote":
        return _(
            "{symbol} had no whole quote at the open. Both sides are due before it (Art. 21).", symbol=breach.symbol
        )
    seconds = rules.duty_seconds if breach.kind == "spread_duty" else rules.requote_seconds
    values = {"symbol": breach.symbol, "since": format_time(breach.at - seconds * SECOND), "allowed": duration(seconds)}
    if breach.kind == "spread_duty":
        return _(
            "A buy had crossed a sell in {symbol} since {since}. A dealer must fill both (Art. 21), and has {allowed}.",
            **values,
        )
    return _(
        "Your quote in {symbol} had been short since {since}. A dealer has {allowed} to restore it (Art. 21).", **values
    )
