"""The table of all reports: each one's name, title, columns and rows, and who may see it.

The manual describes each report with the docstring of the function that makes its rows.
"""

from clickfill_protocol.translation import Phrase, columns
from clickfill_server.reports.report import EVERYONE, Report, dated, own_rows
from clickfill_server.reports.rows.alerts import ALERTS
from clickfill_server.reports.rows.assessment import ITEMS, assessed_items, assessment
from clickfill_server.reports.rows.attention import attention_rows, disposition_rows
from clickfill_server.reports.rows.attribution import attribution_rows
from clickfill_server.reports.rows.books import adjustments, corrections, defaults, error_accounts, positions
from clickfill_server.reports.rows.clients import CLIENTS
from clickfill_server.reports.rows.halts import HALTS
from clickfill_server.reports.rows.register import REGISTER
from clickfill_server.reports.rows.settlement import due, settlement
from clickfill_server.reports.rows.trading import breaches_rows, commands_rows, daily_rows, orders_rows, trades_rows

_DEALERS, _FIRMS = own_rows(dealer="dealer"), own_rows(dealer="firm", broker="firm")
_OWED = columns("basis symbol trade account qty/settlement unit cash/settlement tax commission fee month")
_RANKINGS = columns(
    "stock_best_pct stock_best_rank stock_spread_pct stock_spread_rank stock_stability_pct"
    " stock_stability_rank fund_best_pct fund_best_rank fund_spread_pct fund_spread_rank fund_stability_pct"
    " fund_stability_rank"
)

REPORTS: dict[str, Report] = {
    "trades": dated(
        Phrase("Trade details"),
        columns(
            "time id symbol name side/trades price/trade qty unit amount how dealer broker order ref account deal"
            " status foreign"
        ),
        trades_rows,
        # Between two dealers, the buyer is in `broker`.
        own_rows(dealer="dealer broker", broker="broker", not_for_dealers="ref account foreign"),
    ),
    "orders": dated(
        Phrase("Order details"),
        columns("time id/orders ref symbol side price/order qty/orders filled open unit status broker account user"),
        orders_rows,
        own_rows(broker="broker"),
    ),
    "daily": dated(
        Phrase("The day's prices"),
        columns(
            "symbol name prev_avg avg high low last volume unit amount trades halt halted_at change/daily change_pct"
        ),
        daily_rows,
        EVERYONE,
    ),
    "halts": HALTS,
    "positions": dated(
        Phrase("Positions and profit"),
        columns(
            "dealer symbol name opening bought sold position unit cash cost realised tax reversed reversed_cash"
            " reversed_realised reversed_tax transferred split adjusted dividend opening_cost cost_moved"
        ),
        positions,
        _DEALERS,
        every_date=True,
    ),
    "attribution": dated(
        Phrase("Where the money went"),
        columns(
            "dealer by/attribution group name fills amount spread_earned markout_1m markout_5m markout_close tax fee"
            " other profit share_pct best_pct worst_symbol"
        ),
        attribution_rows,
        _DEALERS,
    ),
    "adjustments": dated(
        Phrase("Position adjustments"),
        columns(
            "time dealer symbol kind qty unit cash/adjustments cost/adjustments realised tax dividend trade reason"
        ),
        adjustments,
        _DEALERS,
        every_date=True,
    ),
    "breaches": dated(
        Phrase("Record of breaches"),
        columns("time dealer symbol kind/breaches id/breaches"),
        breaches_rows,
        _DEALERS,
        every_date=True,
    ),
    "settlement": dated(
        Phrase("Settlement details"), columns("settles firm") | _OWED, settlement, _FIRMS, every_date=True
    ),
    "due": dated(
        Phrase("Settlements due"), columns("firm trade_date") | _OWED | columns("net"), due, _FIRMS, every_date=True
    )._replace(ahead=True),
    "corrections": dated(
        Phrase("Record of corrections"),
        columns(
            "time action status by trade trade_date symbol side/trades dealer broker unit price/corrections"
            " qty/corrections amount/corrections account/corrections new_price new_qty new_amount new_account"
        ),
        corrections,
        own_rows(dealer="dealer broker", broker="broker", not_for_dealers="account new_account"),
        every_date=True,
    ),
    "error_accounts": dated(
        Phrase("Error account holdings"),
        columns(
            "broker account symbol opening/error_accounts bought sold reversed split position/error_accounts unit"
            " cash tax"
        ),
        error_accounts,
        own_rows(broker="broker"),
        every_date=True,
    ),
    "defaults": dated(
        Phrase("Reported defaults"),
        columns(
            "trade_date broker account name/defaults id_number symbol dealer trade side channel qty/defaults"
            " offset_qty amount/defaults late"
        ),
        defaults,
        own_rows(dealer="dealer broker", broker="broker", not_for_dealers="account"),
        every_date=True,
    ),
    "assessment": Report(
        Phrase("Quarterly assessment results"),
        columns("quarter dealer trades/assessment")
        | ITEMS
        | columns("group_a points fine suspension")
        | _RANKINGS
        | columns("late_application sanction"),
        assessment,
        # A broker has a row only once it has been sanctioned.
        own_rows(dealer="dealer", broker="dealer"),
        quarterly=True,
    ),
    "assessed": Report(
        Phrase("Assessment details"),
        columns("quarter time dealer item breach symbol count excused reason"),
        assessed_items,
        _DEALERS,
        quarterly=True,
    ),
    "commands": dated(
        Phrase("Record of commands"),
        columns("time user firm role result approved command"),
        commands_rows,
        _FIRMS,
        every_date=True,
    ),
    "alerts": ALERTS,
    **CLIENTS,
    **REGISTER,
    "attention": dated(
        Phrase("Stocks announced for attention"),
        columns("symbol name average tests amplitude five_day thirty_day disposition"),
        attention_rows,
        EVERYONE,
    ),
    "dispositions": dated(
        Phrase("Stocks under disposition"),
        columns("symbol status why first last/dispositions reason"),
        disposition_rows,
        EVERYONE,
        every_date=True,
    ),
}
