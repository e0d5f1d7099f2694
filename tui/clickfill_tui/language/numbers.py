"""Formatting of prices, money, percentage changes and durations for the screen."""

from clickfill_protocol.terms.prices import divide_half_up, divide_up, format_amount, format_price
from clickfill_protocol.terms.times import SECOND
from clickfill_tui.language.spans import Span

NOTHING: Span = ("-", "dim")


def price_text(price: int | None) -> str:
    return "-" if price is None else format_price(price)


def money(cents: int) -> str:
    return f"NT${format_amount(cents)}"


def signed(text: str, value: int) -> Span:
    """Return a gain or a loss, marked by its sign as well as its colour."""
    return (f"+{text}", "up") if value > 0 else (text, "down" if value < 0 else "")


def signed_dollars(cents: int) -> Span:
    dollars = divide_half_up(cents, 100)
    return signed(f"{dollars:,}", dollars)


def change(price: int | None, base: int | None) -> Span:
    """Return the change from `base` to `price` as a signed percentage."""
    if not price or not base:
        return NOTHING
    tenths = divide_half_up((price - base) * 1000, base)
    return signed(f"{'-' if tenths < 0 else ''}{abs(tenths) // 10}.{abs(tenths) % 10}%", tenths)


def duration(seconds: int) -> str:
    minutes, seconds = divmod(max(0, seconds), 60)
    return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}h{minutes % 60:02}"


def countdown(due: int, now: int) -> str:
    return duration(divide_up(due - now, SECOND))
