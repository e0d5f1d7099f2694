"""A strategy's claims on stocks' automatic quoting, which the server gives to one connection at a time."""

from collections.abc import Callable

from msgspec.structs import replace

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.commands import Click, Command, FillPair, SetQuote, Withdraw
from clickfill_protocol.terms.events import SafetySet
from clickfill_protocol.terms.refusals import Refusal
from clickfill_protocol.terms.team import ClaimQuoting, ClaimsEnded, ReleaseQuoting, Team
from clickfill_protocol.wire.messages import Update

# Given the stocks that have stopped, and why: "hand_quote", "taken", "killed" or "claim_lost".
Stopped = Callable[[list[str], str], None]


class Claims:
    """The stocks that a strategy wants to quote, and those that it holds. One that is lost stays off until `want`."""

    def __init__(self, client: Client, stopped: Stopped) -> None:
        self._client, self._stopped = client, stopped
        self._wanted: dict[str, None] = {}
        # By symbol: the latest command that asked for it. `_held` are those whose command has been answered.
        self._asked: dict[str, ClaimQuoting] = {}
        self._held: set[str] = set()
        self._off: set[str] = set()
        # Why each held stock's claim ended. After a reconnection this is not known.
        self._reasons: dict[str, str] = {}
        self._checked: Team | None = None
        self._changed = False

    def want(self, symbol: str) -> None:
        self._wanted[symbol], self._changed = None, True
        self._off.discard(symbol)

    def give_up(self, symbol: str) -> None:
        self._wanted.pop(symbol, None)
        self._held.discard(symbol)
        self._off.add(symbol)
        self._changed = True

    def marked(self, command: Command) -> Command | None:
        """Return a strategy's command as it is to be sent, or None if its stock is off. Quoting a stock claims it."""
        if not isinstance(command, SetQuote | Withdraw | Click | FillPair):
            return command
        if isinstance(command, Click):
            order = self._client.market.orders.get(command.order)
            symbol = order.symbol if order else ""
        else:
            symbol = command.symbol
        if symbol in self._off:
            return None
        if isinstance(command, SetQuote | Withdraw) and symbol not in self._wanted and self._is_own(symbol):
            self.want(symbol)
        return replace(command, auto=True) if self._client.claim else command

    def commands(self) -> list[ClaimQuoting | ReleaseQuoting]:
        """Return what must be sent, ahead of any quote, for the claims to be those wanted."""
        if not self._changed or not self._client.claim:
            return []
        self._changed = False
        release = ReleaseQuoting(tuple(symbol for symbol in self._asked if symbol not in self._wanted))
        claim = ClaimQuoting(tuple(symbol for symbol in self._wanted if symbol not in self._held))
        for symbol in release.symbols:
            del self._asked[symbol]
        self._asked |= dict.fromkeys(claim.symbols, claim)
        return [command for command in (release, claim) if command.symbols]

    def release_all(self) -> ReleaseQuoting | None:
        """Return the command that gives up every claim, if there are any. What is wanted can be claimed again."""
        symbols, self._asked, self._held, self._changed = tuple(self._asked), {}, set(), True
        return ReleaseQuoting(symbols) if symbols else None

    def answered(self, command: ClaimQuoting, refused: Refusal | None) -> None:
        symbols = [s for s in command.symbols if self._asked.get(s) is command and s in self._wanted]
        if not refused:
            self._held.update(symbols)
            self._checked = None
        elif refused.code in ("not_sent", "not_received", "rate_limited", "halted"):
            self._changed = True
        else:
            self._stop(symbols, "killed" if refused.code == "killed" else "claim_lost")

    def see(self, update: Update) -> None:
        for event in update.events:
            if type(event) is ClaimsEnded and event.holder == self._client.claim and event.why != "released":
                self._reasons |= dict.fromkeys(event.symbols, event.why)
            elif type(event) is SafetySet and event.safety.killed:
                self._stop_all()

    def check(self) -> None:
        """Stop each stock whose claim has ended, or was not granted."""
        market, firm = self._client.market, self._client.firm
        if (team := market.team_of(firm)) is self._checked:
            return
        self._checked, lost = team, dict[str, list[str]]()
        for symbol in sorted(self._held):
            if team.claims.get(symbol) != self._client.claim:
                unknown = "taken" if symbol in team.claims else "claim_lost"
                lost.setdefault(self._reasons.pop(symbol, unknown), []).append(symbol)
        if lost and firm in market.dealers and market.dealers[firm].safety.killed:
            self._stop_all()
            return
        for why, symbols in lost.items():
            self._stop(symbols, why)

    def _is_own(self, symbol: str) -> bool:
        book = self._client.market.books.get(symbol)
        return book is not None and self._client.firm in book.quotes

    def _stop_all(self) -> None:
        """Stop every stock after the kill switch, even one that the strategy has only clicked or not yet quoted."""
        self._off.update(self._client.market.books)
        self._stop(list(self._wanted), "killed")

    def _stop(self, symbols: list[str], why: str) -> None:
        for symbol in symbols:
            self.give_up(symbol)
            self._reasons.pop(symbol, None)
        if symbols:
            self._stopped(symbols, why)
