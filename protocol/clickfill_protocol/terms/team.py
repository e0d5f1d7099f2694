"""A dealer firm's team: who is assigned each stock, who quotes it automatically, and who is signed in."""

from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import replace

from clickfill_protocol.terms.bases import BaseCommand, BaseEvent, Label
from clickfill_protocol.terms.records import Record

_MOST_STOCKS = 3000
_Symbols = Annotated[tuple[Label, ...], Meta(max_length=_MOST_STOCKS)]
ClaimEnd = Literal["released", "taken", "hand_quote", "killed"]


class Claim(Record, frozen=True):
    """The user and session that hold a stock's automatic quoting."""

    user: str
    session: str


class Team(Record, frozen=True):
    """One dealer firm's team, shown only to that firm and to operators. Both mappings are by symbol."""

    assignments: dict[str, str] = {}  # noqa: RUF012 (msgspec copies an empty default)
    claims: dict[str, Claim] = {}  # noqa: RUF012
    # The assigned traders who are not signed in, and the claims' holders that are not connected.
    absent: tuple[str, ...] = ()
    disconnected: tuple[Claim, ...] = ()

    def running(self, symbol: str) -> Claim | None:
        """Return the claim on a stock, unless its holder is disconnected."""
        claim = self.claims.get(symbol)
        return None if claim in self.disconnected else claim


NO_TEAM = Team()


class Assign(BaseCommand, frozen=True, tag="assign"):
    """Assign stocks to the firm's traders, by symbol. None leaves a stock unassigned, and one left out is unchanged."""

    traders: Annotated[dict[Label, Label | None], Meta(max_length=_MOST_STOCKS)]


class ClaimQuoting(BaseCommand, frozen=True, tag="claim"):
    """Take these stocks' automatic quoting for this session.

    One that a connected colleague holds is left with it, unless the stock is assigned to this user. So look at the
    snapshot's `teams` afterwards. `AutoQuoter` and strategies claim, and set `auto`, by themselves.
    """

    symbols: _Symbols


class ReleaseQuoting(BaseCommand, frozen=True, tag="release"):
    """Give up this session's claims on these stocks. Their quotes stand."""

    symbols: _Symbols


class Assigned(BaseEvent, frozen=True, tag="assigned"):
    """`user` changed who is assigned these stocks.

    To apply it, set each symbol in the `assignments` of that dealer's entry in the snapshot's `teams`, or remove it if
    its trader is None.
    """

    dealer: str
    traders: dict[str, str | None]
    user: str | None = None


class Claimed(BaseEvent, frozen=True, tag="claimed"):
    """A session took these stocks' automatic quoting.

    To apply it, set each symbol in the `claims` of that dealer's entry in the snapshot's `teams`.
    """

    dealer: str
    symbols: tuple[str, ...]
    claim: Claim


class ClaimsEnded(BaseEvent, frozen=True, tag="claims_ended"):
    """`holder`'s automatic quoting of these stocks was ended, by what `user` did.

    To apply it, remove each symbol from the `claims` of that dealer's entry in the snapshot's `teams`.
    """

    dealer: str
    symbols: tuple[str, ...]
    holder: Claim
    why: ClaimEnd
    user: str | None = None


class PresenceSet(BaseEvent, frozen=True, tag="presence_set"):
    """An assigned trader or a claim's holder left or came back. The fields are as in `Team`.

    To apply it, replace both fields in that dealer's entry in the snapshot's `teams`.
    """

    dealer: str
    absent: tuple[str, ...]
    disconnected: tuple[Claim, ...]


TeamCommand = Assign | ClaimQuoting | ReleaseQuoting
TeamEvent = Assigned | Claimed | ClaimsEnded | PresenceSet


def team_after(team: Team, event: TeamEvent) -> Team:
    """Return the team as it stands after an event."""
    match event:
        case Assigned():
            merged = team.assignments | event.traders
            return replace(team, assignments={symbol: trader for symbol, trader in merged.items() if trader})
        case Claimed():
            return replace(team, claims=team.claims | dict.fromkeys(event.symbols, event.claim))
        case ClaimsEnded():
            ended = set(event.symbols)
            return replace(team, claims={symbol: held for symbol, held in team.claims.items() if symbol not in ended})
        case PresenceSet():
            return replace(team, absent=event.absent, disconnected=event.disconnected)
