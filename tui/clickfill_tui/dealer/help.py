"""The dealer's part of the help."""

from clickfill_protocol.market.market import Market
from clickfill_protocol.terms.prices import format_ratio
from clickfill_tui.frame.help import Topic
from clickfill_tui.language.attention import attention_help
from clickfill_tui.language.numbers import duration
from clickfill_tui.language.translation import _


def dealer_topics(market: Market, dealer: str) -> list[Topic]:
    rules = market.rules
    ratio_ppm = market.duty_ratio_ppm(dealer) if dealer in market.dealers else rules.duty_ratio_ppm
    job = {
        _("Quote"): _(
            "Show a bid and an ask at most {limit} apart. An order that reaches a quote fills at once, at its price.",
            limit=format_ratio(rules.max_spread_ppm),
        ),
        _("Click"): _(
            "An order that reaches no quote rests, and you may fill it if it is inside your quote."
            " Every order ahead of it fills too, at the same price, which becomes your quote."
        ),
        _("Requote"): _(
            "When a side falls under {qty:,} shares you have {left} to restore it, or it is a breach.",
            qty=rules.requote_level,
            left=duration(rules.requote_seconds),
        ),
        _("Duty"): _(
            "When a buy exceeds a sell by {ratio} you have {left} to fill both, or it is a breach.",
            ratio=format_ratio(ratio_ppm),
            left=duration(rules.duty_seconds),
        ),
        _("Halt"): _(
            "A stock whose average moves {ratio} stops until the close.", ratio=format_ratio(rules.halt_move_ppm)
        ),
    }
    screen = {
        ">": _("The cursor. It stays on its order, even once that has gone, until you move it."),
        "+  ~": _("Fills with the cursor's order; would then be filled by your leftover quote."),
        "*": _("The best price. Among your stocks, a best price that you are showing."),
        "!  x  L": _("A clock is running; your quote crosses a rival's; you are low on stock."),
        "#": _("Your firm is barred from it."),
        "A  w": _("On the auto-quoter; on the watchlist."),
        _("Off"): _("How many ticks your bid or ask is behind the best."),
        _("Edge"): _("NT$ a share that a fill gains against the midpoint of the best quotes."),
        "3,000+1,000": _("On the ladder, your shares at that price, and your rivals'."),
        "B  S": _("On the chart, where you bought and sold."),
        _("P&L"): _("Today's trades valued at that midpoint, in NT$, after tax and fees."),
        _("Ladder"): _(
            "Your own quote is highlighted. Moving onto orders aims at them; PgUp and PgDn jump; Enter quotes there."
        ),
    }
    return [(_("The job"), list(job.items())), (_("The screen"), list(screen.items())), attention_help(rules)]
