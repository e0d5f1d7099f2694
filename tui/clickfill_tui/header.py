"""The top line of a desk: where you are, the market's time, and whether the screen can be trusted."""

from collections.abc import Sequence

from clickfill_protocol.client import Client
from clickfill_protocol.times import format_time
from clickfill_tui.text import Line, Span, fitting, spread, width_of


def header(client: Client, status: Sequence[Line], width: int) -> Line:
    """`status` is the desk's own news, most important first."""
    market = client.market
    dealer = market.dealers.get(client.firm)
    venue: Span = (" SANDBOX ", "warn-badge") if client.practice else (" LIVE ", "accent-badge")
    clock = [(format_time(client.now), "bold"), (" ", ""), _phase(client)]
    if client.speed != 1:
        clock.append((f" x{client.speed:g}", "warn"))
    link = _link(client)
    essential = [[venue], clock, [link] if client.stale else []]
    right = fitting(status, width - width_of(fitting(essential, width)) - 3, " ")
    who = [(dealer.name if dealer else client.firm, "bold"), (f" {client.role}", "dim")]
    choices = (
        [[(" clickfill", "key")], [venue], who, clock, [link]],
        [[venue], who, clock, [link]],
        [[venue], clock, [link]],
    )
    lines = (fitting(parts, 10 * width) for parts in choices)
    left = next((line for line in lines if width_of(line) + width_of(right) + 3 <= width), fitting(essential, width))
    return spread(left, [*right, (" ", "")], width)


def _phase(client: Client) -> Span:
    market = client.market
    if market.phase == "closed":
        return (" CLOSED ", "dim-badge")
    if market.halt:
        return (" MARKET HALTED ", "alarm-badge")
    return {"waiting": ("NOT OPEN YET", "dim"), "pre_open": ("PRE-OPEN", "warn"), "open": ("OPEN", "")}[market.phase]


def _link(client: Client) -> Span:
    if client.disconnected:
        return (" DISCONNECTED " if client.disconnected.final else " STALE: RECONNECTING ", "alarm-badge")
    if client.stale:
        return (" STALE ", "warn-badge")
    latency = client.latency_seconds
    return (f"link {max(1, round(latency * 1000))} ms" if latency else "link ok", "dim")
