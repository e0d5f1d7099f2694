"""The dealer's part of the help."""

from clickfill_protocol.market import Market
from clickfill_protocol.prices import format_ratio
from clickfill_tui.help import Topic
from clickfill_tui.text import duration


def dealer_topics(market: Market, dealer: str) -> list[Topic]:
    rules = market.rules
    return [
        (
            "The job",
            [
                (
                    "Quote",
                    f"Show a bid and an ask at most {format_ratio(rules.max_spread_ppm)} apart. "
                    "An order that reaches a quote fills at once, at the quote's price.",
                ),
                (
                    "Click",
                    "An order that reaches no quote rests, and you may fill it if it is inside your quote. "
                    "Every order ahead of it fills too, at the same price, which becomes your quote.",
                ),
                (
                    "Requote",
                    f"When a side falls under {rules.requote_level:,} shares you have "
                    f"{duration(rules.requote_seconds)} to restore it, or it is a breach.",
                ),
                (
                    "Duty",
                    f"When a buy exceeds a sell by {format_ratio(market.duty_ratio_ppm(dealer))} you have "
                    f"{duration(rules.duty_seconds)} to fill both, or it is a breach.",
                ),
                (
                    "Halt",
                    f"A stock whose average moves {format_ratio(rules.halt_move_ppm)} stops until the close.",
                ),
            ],
        ),
        (
            "The screen",
            [
                (">", "The cursor. It stays on its order, even once that has gone, until you move it."),
                ("+  ~", "Fills with the cursor's order; would then be filled by your leftover quote."),
                ("*", "The best price. Among your stocks, a best price that you are showing."),
                ("!  x", "A clock is running for this stock; your quote crosses a rival's."),
                ("Edge", "NT$ a share that a fill gains against the midpoint of the best quotes."),
                ("P&L", "Today's trades valued at that midpoint, in NT$, before tax and fees."),
                ("Colours", "Red is up, a buy or a gain. Green is down, a sell or a loss."),
            ],
        ),
    ]
