"""A dealer's adjustments and shelved holdings are its own. Corporate actions are public."""

from msgspec.structs import replace

from clickfill_protocol.terms.bookkeeping import Adjusted, Bookkeeping, BookkeepingEvent


def own_bookkeeping(whole: Bookkeeping, dealer: str | None) -> Bookkeeping:
    return Bookkeeping(
        tuple(each for each in whole.adjustments if each.dealer == dealer),
        whole.actions,
        {
            symbol: replace(
                stock,
                positions={firm: held for firm, held in stock.positions.items() if firm == dealer},
                restocks={firm: owed for firm, owed in stock.restocks.items() if firm == dealer},
            )
            # A reversal can give a dealer a holding in any of them.
            for symbol, stock in (whole.shelved.items() if dealer else ())
        },
    )


def dealer_of(event: BookkeepingEvent) -> str:
    return event.adjustment.dealer if isinstance(event, Adjusted) else event.dealer
