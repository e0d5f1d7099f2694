"""The extension that makes a dealer's desk one of a team's: whose stocks it shows, and what colleagues have done."""

import asyncio
from collections.abc import Sequence

from clickfill_protocol.market.book import Book
from clickfill_protocol.rules.books import stock_profit
from clickfill_protocol.rules.dealer_limits import firm_limit_passed, over_stock_limit
from clickfill_protocol.terms.events import Approved, Event, Resynced, SafetySet
from clickfill_protocol.terms.records import Safety
from clickfill_protocol.terms.team import Assigned, ClaimsEnded, PresenceSet, Team, TeamEvent
from clickfill_protocol.terms.times import SECOND
from clickfill_protocol.translation import Phrase, _
from clickfill_protocol.wire.messages import Update
from clickfill_tui.dealer.desk import DealerDesk
from clickfill_tui.dealer.profit import safety_of
from clickfill_tui.dealer.team.assigning import ask_to_assign
from clickfill_tui.dealer.team.panel import TeamTable
from clickfill_tui.frame.extension import Extension
from clickfill_tui.frame.screen.bars import count_badge
from clickfill_tui.frame.screen.layout import Page, down
from clickfill_tui.keys.actions import Offers, TeamAction
from clickfill_tui.language.punctuation import comma_list
from clickfill_tui.language.spans import Line
from clickfill_tui.panels.clocks import running_clocks

# An absent trader's clock reaches the others with this long left, which is time enough to read an unfamiliar stock.
_COVER_WITHIN = 60 * SECOND
_REVIEW_SECONDS = 1
_MOST_NAMED = 3
_TEAM_EVENTS = {SafetySet, Approved, Resynced, *TeamEvent.__args__}
_ENDINGS = {
    "released": Phrase("{holder} has stopped auto-quoting {stocks}."),
    "taken": Phrase("{user} has taken over auto-quoting {stocks} from {holder}."),
    "hand_quote": Phrase("{user} has taken {stocks} by hand, which ends {holder}'s auto-quoting of it."),
}
_FIRM_LIMITS = {"day_loss": Phrase("OVER LOSS LIMIT"), "firm_value": Phrase("OVER VALUE LIMIT")}


class TeamDesk(Extension):
    """A desk extension for a trader's own stocks, the Team view, and messages about colleagues and limits.

    A trader who works alone gets only the messages about limits.
    """

    def __init__(self, desk: DealerDesk) -> None:
        self._desk, self._client = desk, desk.client
        self._whole_firm = False
        # Absent colleagues' stocks that have had an urgent clock. Each stays until its owner is back.
        self._covered: set[str] = set()
        # A stock that would have left the list while it was selected. It stays, so that no key acts on another.
        self._kept: str | None = None
        self._team, self._safety = self._team_now(), self._safety_now()
        self._firm_limit: str | None = None
        self._stocks_over: set[str] = set()
        self._has_keys = self._applies()
        self._table = table = TeamTable(desk.palette, desk.client)
        layout = down((table, 3), (desk.orders, 2), (desk.clocks, 1))
        page = Page(Phrase("Team"), layout, table, applies=self._applies, shares_digit_with="blotter")
        desk.optional_pages["team"] = page
        if not desk.read_only:
            table.opened = self.do_assign
        desk.shown_books, desk.own_profit = self._shown_books, self._own_profit
        if self._is_narrowed():
            desk.relist()
            desk.orders.hold(desk.orders.best())

    def _team_now(self) -> Team:
        return self._client.market.team_of(self._client.firm)

    def _safety_now(self) -> Safety:
        return safety_of(self._client.market, self._client.firm)

    def _applies(self) -> bool:
        client, team = self._client, self._team_now()
        others_quote = any(claim.user != client.user for claim in team.claims.values())
        return client.head or len(client.traders) > 1 or bool(team.assignments) or others_quote

    def _has_own_stocks(self) -> bool:
        return self._client.user in self._team_now().assignments.values()

    def _is_narrowed(self) -> bool:
        return not self._whole_firm and self._has_own_stocks()

    def _shown_books(self) -> list[Book]:
        """Return the user's own stocks, with the unassigned, the covered and those that this desk auto-quotes."""
        books, me = self._client.market.books_of(self._client.firm), self._client.user
        if not self._is_narrowed():
            return books
        owners = self._team_now().assignments
        extra = {*self._covered, self._kept}
        return [
            book
            for book in books
            if owners.get(book.symbol, me) == me or book.symbol in extra or book.symbol in self._desk.auto
        ]

    def _relist_keeping_selection(self) -> None:
        self._kept = self._desk.stocks.cursor
        self._desk.relist()

    def _own_profit(self) -> int | None:
        """Return the profit of the stocks assigned to the user, or None while the whole firm is shown."""
        if not self._is_narrowed():
            return None
        client, owners = self._client, self._team_now().assignments
        own = (book for book in self._desk.stocks.books if owners.get(book.symbol) == client.user)
        return sum([stock_profit(book, client.firm) for book in own])

    def offers(self) -> Offers:
        return {TeamAction.WHOSE: self.do_whose, TeamAction.ASSIGN: self.do_assign} if self._has_keys else {}

    def do_whose(self) -> None:
        if not self._has_own_stocks():
            self._desk.decline(_("No stock is assigned to you, so this is the whole firm."))
            return
        self._whole_firm, self._kept = not self._whole_firm, None
        self._desk.relist()

    def do_assign(self) -> None:
        ask_to_assign(self._desk, self._table.cursor if self._table.display else self._desk.stocks.cursor)

    def status(self) -> Sequence[Line]:
        items: list[Line] = []
        if self._firm_limit:
            items.append([(f" {_(_FIRM_LIMITS[self._firm_limit])} ", "alarm-badge")])
        if self._stocks_over:
            items.append(count_badge(len(self._stocks_over), Phrase("{n} over limit"), "warn-badge"))
        if self._covered:
            items.append(count_badge(len(self._covered), Phrase("{n} to cover"), "warn-badge"))
        if self._client.head:
            items.append([(_("Head of desk"), "dim")])
        elif self._has_keys and self._has_own_stocks():
            other = _("my stocks") if self._whole_firm else _("whole firm")
            items.append([(f"{self._desk.key_of(TeamAction.WHOSE)} ", "key"), (other, "dim")])
        return items

    def banner(self) -> tuple[str, str] | None:
        if (user := self._safety.killed_by) and self._has_keys:
            return _("KILLED"), _("{user} threw the kill switch.", user=user)
        return None

    def see(self, update: Update) -> None:
        for event in update.events:
            if type(event) in _TEAM_EVENTS:
                self._tell(event)
                self._team, self._safety = self._team_now(), self._safety_now()
                if not self._has_keys and self._applies():
                    self._has_keys = True
                    self._desk.offer(self.offers())
                    self._desk.bind_keys()
                if isinstance(event, Assigned):
                    self._relist_keeping_selection()

    def _tell(self, event: Event) -> None:
        """Say what a colleague has done, or what has stopped."""
        desk, client = self._desk, self._client
        match event:
            case SafetySet(_dealer, safety, user) if user and user != client.user:
                if safety.killed != self._safety.killed:
                    on = Phrase("{user} threw the kill switch.")
                    text = _(on if safety.killed else Phrase("{user} reset the kill switch."), user=user)
                    desk.say(text, "alarm-badge" if safety.killed else "warn", answer=True)
                    desk.ring()
                elif safety != self._safety:
                    desk.say(_("{user} changed the firm's limits.", user=user), "warn")
            case Approved(symbol, user=user) if user and client.head:
                desk.say(_("{user} approved going past a limit in {symbol}.", user=user, symbol=symbol), "warn")
            case Assigned(_dealer, traders, user) if user and user != client.user:
                desk.say(_("{user} changed who is assigned {stocks}.", user=user, stocks=_named(list(traders))))
            # The holder's own auto-quoter warns it, and the kill switch has its own message.
            case ClaimsEnded(_dealer, symbols, holder, why, user) if holder != client.claim and why in _ENDINGS:
                # A restarted desk takes over from its own earlier session.
                if not (why == "taken" and user == holder.user):
                    desk.say(_(_ENDINGS[why], user=user or "", holder=holder.user, stocks=_named(symbols)), "warn")
            case PresenceSet():
                self._tell_presence(event)

    def _tell_presence(self, event: PresenceSet) -> None:
        desk, before, claims = self._desk, self._team, self._team_now().claims
        for user in event.absent:
            if user not in before.absent and user != self._client.user:
                desk.say(_("{user} is away: urgent clocks in those stocks will show here.", user=user), "warn")
        for holder in event.disconnected:
            held = [symbol for symbol, claim in claims.items() if claim == holder]
            if held and holder not in before.disconnected and holder != self._client.claim:
                text = _(
                    "{user} is disconnected: nothing is auto-quoting {stocks}.", user=holder.user, stocks=_named(held)
                )
                desk.say(text, "warn", answer=True)

    async def run(self) -> None:
        while True:
            if self._kept and self._kept != self._desk.stocks.cursor:
                self._kept = None
                self._desk.relist()
            if not self._client.stale:
                self._review_limits()
                self._review_cover()
            await asyncio.sleep(_REVIEW_SECONDS / max(1, min(self._client.speed, 10)))

    def _review_limits(self) -> None:
        """Note which limits in NT$ the firm is past, and warn of each that is new."""
        market, firm = self._client.market, self._client.firm
        passed = firm_limit_passed(market, firm) if firm in market.dealers else None
        books = market.books_of(firm) if self._safety_now().max_stock_value else []
        over = {book.symbol for book in books if over_stock_limit(market, firm, book)}
        effect = _("Clicks need approval, and automatic quotes back away.")
        if passed and passed != self._firm_limit:
            self._desk.say(f"{_(_FIRM_LIMITS[passed])}  {effect}", "alarm-badge", answer=True)
            self._desk.ring()
        if newly := sorted(over - self._stocks_over):
            self._desk.say(f"{_('Over the limit for one stock: {stocks}.', stocks=_named(newly))} {effect}", "warn")
        self._firm_limit, self._stocks_over = passed, over

    def _review_cover(self) -> None:
        """Add to the desk each stock whose owner is absent and whose clock is urgent."""
        client, team = self._client, self._team_now()
        if not (team.absent or self._covered):
            return
        away = {symbol for symbol, owner in team.assignments.items() if owner in team.absent and owner != client.user}
        books = [book for book in client.market.books_of(client.firm) if book.symbol in away]
        clocks = running_clocks(client.market, books, client.firm)
        covered = (self._covered & away) | {c.symbol for c in clocks if c.due - client.now <= _COVER_WITHIN}
        if newly := sorted(covered - self._covered):
            owners = comma_list(sorted({team.assignments[symbol] for symbol in newly}))
            text = _("Cover for {user}: a clock is running out in {stocks}.", user=owners, stocks=_named(newly))
            self._desk.say(text, "alarm-badge", answer=True)
            self._desk.ring()
        if covered != self._covered:
            self._covered = covered
            self._relist_keeping_selection()
            self._desk.redraw()


def _named(symbols: Sequence[str]) -> str:
    """Return a few stocks' codes, or the count of many."""
    return comma_list(symbols) if len(symbols) <= _MOST_NAMED else _("{n} [stock|stocks]", n=len(symbols))
