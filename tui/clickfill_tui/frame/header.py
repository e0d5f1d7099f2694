"""The top line of a desk: where you are, the market's time, and whether the screen can be trusted."""

from collections.abc import Sequence

from clickfill_protocol.client.client import Client
from clickfill_protocol.terms.times import format_time
from clickfill_tui.language.spans import Line, Span, fitting, spread, width_of
from clickfill_tui.language.translation import _


def header(client: Client, status: Sequence[Line], width: int, *, review: bool) -> Line:
    """`status` is the desk's own news, most important first."""
    dealer = client.market.dealers.get(client.firm)
    venue: Span = (f" {_('SANDBOX')} ", "warn-badge") if client.practice else (f" {_('LIVE')} ", "accent-badge")
    if review:
        venue = (f" {_('REVIEW')} ", "dim-badge")
    clock = [(format_time(client.now), "bold"), (" ", ""), _phase(client)]
    if client.speed != 1:
        clock.append((f" x{client.speed:g}", "warn") if client.speed else (f" {_('PAUSED')}", "warn bold"))
    link = (str(client.market.date), "dim") if review else _link(client)
    essential = [[venue], clock, [link] if client.stale else []]
    right = fitting(status, width - width_of(fitting(essential, width)) - 3, " ")
    who = [(dealer.name if dealer else client.firm, "bold"), (f" {_(client.role)}", "dim")]
    choices = (
        [[(" clickfill", "key")], [venue], who, clock, [link]],
        [[venue], who, clock, [link]],
        [[venue], clock, [link]],
    )
    lines = (fitting(parts, 10 * width) for parts in choices)
    left = next((line for line in lines if width_of(line) + width_of(right) + 3 <= width), fitting(essential, width))
    return spread(left, [*right, (" ", "")], width)


def chip(count: int, phrase: str, style: str) -> Line:
    """A count for the header, or nothing for none. The phrase has `{n}` in it."""
    return [(f" {_(phrase, n=count)} ", style)] if count else []


def _phase(client: Client) -> Span:
    market = client.market
    if market.phase == "closed":
        return (f" {_('CLOSED')} ", "dim-badge")
    if market.halt:
        return (f" {_('MARKET HALTED')} ", "alarm-badge")
    if market.phase == "open":
        return (_("OPEN"), "")
    if market.phase == "waiting":
        return (_("NOT OPEN YET"), "dim")
    # A later server's new phase goes by its own name.
    return (_("PRE-OPEN") if market.phase == "pre_open" else market.phase.upper(), "warn")


def _link(client: Client) -> Span:
    if client.disconnected:
        return (f" {_('DISCONNECTED') if client.disconnected.final else _('STALE: RECONNECTING')} ", "alarm-badge")
    if client.stale:
        return (f" {_('STALE')} ", "warn-badge")
    ms = max(1, round(client.latency_seconds * 1000))
    link = f"{client.server} {ms} ms" if client.server else _("link {ms} ms", ms=ms)
    return (_("{link} +standby", link=link) if client.standbys else link, "dim")
