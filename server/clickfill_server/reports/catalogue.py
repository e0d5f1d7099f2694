"""Every report by name, with its columns and who may see it."""

from clickfill_server.reports.report import EVERYONE, Report, dated, headed, own
from clickfill_server.reports.rows.assessment import ITEMS, KINDS, MEASURES, assessed_items, assessment
from clickfill_server.reports.rows.attention import ATTENTION, DISPOSITIONS
from clickfill_server.reports.rows.books import adjustments, corrections, defaults, error_accounts, positions
from clickfill_server.reports.rows.clients import CLIENTS
from clickfill_server.reports.rows.register import REGISTER
from clickfill_server.reports.rows.settlement import due, settlement
from clickfill_server.reports.rows.trading import (
    breaches_rows,
    commands_rows,
    daily_rows,
    orders_rows,
    trades_rows,
)

# The reports of trading, settlement and the assessment: their columns, and who sees them.

_DEALERS, _FIRMS = own(dealer="dealer"), own(dealer="firm", broker="firm")
_OWED = (
    "basis=交割方式 symbol=代號 trade=成交編號 account=帳號 qty=應收付數量 unit=單位 cash=應收付價金 tax=證券交易稅"
    " commission=手續費 fee=業務服務費 month=計費月份"
)
_RANKINGS = {
    f"{kind}_{measure}_{part}": f"{KINDS[kind]}{MEASURES[measure]}{heading}"
    for kind in KINDS
    for measure in MEASURES
    for part, heading in (("pct", "(%)"), ("rank", "排名"))
}

STANDARD = {
    "trades": dated(
        "成交明細",
        "time=時間 id=成交編號 symbol=代號 name=名稱 side=投資人買賣別 price=成交價 qty=數量 unit=單位 amount=成交金額"
        " how=成交方式 dealer=推薦證券商 broker=證券經紀商 order=委託編號 ref=自訂編號 account=帳號 deal=議價類別"
        " status=狀態 foreign=外資",
        trades_rows,
        # Between two dealers, the buyer is in `broker`.
        own(dealer="dealer broker", broker="broker", not_for_dealers="ref account foreign"),
    ),
    "orders": dated(
        "委託明細",
        "time=時間 id=委託編號 ref=自訂編號 symbol=代號 side=買賣別 price=委託價 qty=委託數量 filled=已成交 open=未成交"
        " unit=單位 status=狀態 broker=證券經紀商 account=帳號 user=使用者",
        orders_rows,
        own(broker="broker"),
    ),
    "daily": dated(
        "當日行情",
        "symbol=代號 name=名稱 prev_avg=前日均價 avg=成交均價 high=最高 low=最低 last=最後成交價 volume=成交量"
        " unit=單位 amount=成交金額 trades=筆數 halt=暫停類別 halted_at=暫停時間",
        daily_rows,
        EVERYONE,
    ),
    "positions": dated(
        "庫存與損益",
        "dealer=推薦證券商 symbol=代號 name=名稱 opening=期初庫存 bought=買進 sold=賣出 position=期末庫存 unit=單位"
        " cash=淨收付 cost=庫存成本 realised=已實現損益 tax=證券交易稅 reversed=沖回數量 reversed_cash=沖回價金"
        " reversed_realised=沖回損益 reversed_tax=沖回稅額 transferred=撥轉數量 split=股數變動 adjusted=設定調整"
        " dividend=現金股利 opening_cost=期初成本 cost_moved=成本調整",
        positions,
        _DEALERS,
        every_date=True,
    ),
    "adjustments": dated(
        "庫存調整明細",
        "time=時間 dealer=推薦證券商 symbol=代號 kind=類別 qty=數量 unit=單位 cash=價金 cost=成本 realised=已實現損益"
        " tax=證券交易稅 dividend=現金股利 trade=成交編號 reason=原因",
        adjustments,
        _DEALERS,
        every_date=True,
    ),
    "breaches": dated(
        "違規紀錄",
        "time=時間 dealer=推薦證券商 symbol=代號 kind=違規類別 id=違規編號",
        breaches_rows,
        _DEALERS,
        every_date=True,
    ),
    "settlement": dated("交割明細", f"settles=交割日 firm=證券商 {_OWED}", settlement, _FIRMS, every_date=True),
    "due": dated(
        "到期交割總表", f"firm=證券商 trade_date=成交日期 {_OWED} net=應收付淨額", due, _FIRMS, every_date=True
    )._replace(ahead=True),
    "corrections": dated(
        "改帳紀錄",
        "time=時間 action=改帳類別 status=狀態 by=申請人 trade=成交編號 trade_date=成交日期 symbol=代號"
        " side=投資人買賣別 dealer=推薦證券商 broker=證券經紀商 unit=單位 price=原成交價 qty=原數量 amount=原金額"
        " account=原帳號 new_price=新成交價 new_qty=新數量 new_amount=新金額 new_account=新帳號",
        corrections,
        own(dealer="dealer broker", broker="broker", not_for_dealers="account new_account"),
        every_date=True,
    ),
    "error_accounts": dated(
        "錯帳專戶",
        "broker=證券經紀商 account=帳號 symbol=代號 opening=期初餘額 bought=買進 sold=賣出 reversed=沖回數量"
        " split=股數變動 position=期末餘額 unit=單位 cash=淨收付 tax=證券交易稅",
        error_accounts,
        own(broker="broker"),
        every_date=True,
    ),
    "defaults": dated(
        "違約申報",
        "trade_date=成交日期 broker=證券經紀商 account=帳號 name=姓名 id_number=身分證字號 symbol=代號"
        " dealer=推薦證券商 trade=成交編號 side=買賣別 channel=委託方式 qty=違約數量 offset_qty=互抵數量"
        " amount=違約金額 late=逾時申報",
        defaults,
        own(dealer="dealer broker", broker="broker", not_for_dealers="account"),
        every_date=True,
    ),
    "assessment": Report(
        "季考核",
        headed("quarter=季別 dealer=推薦證券商 trades=成交筆數")
        | ITEMS
        | headed("group_a=報價類違規合計 points=記點 fine=違約金 suspension=達停權標準")
        | _RANKINGS
        | headed("late_application=逾期未申請加入推薦 sanction=處分階段"),
        assessment,
        # A broker has a row only once it has been sanctioned.
        own(dealer="dealer", broker="dealer"),
        quarterly=True,
    ),
    "assessed": Report(
        "考核明細",
        headed(
            "quarter=季別 time=時間 dealer=推薦證券商 item=考核項目 breach=違規編號 symbol=代號 count=次數"
            " excused=免計 reason=原因"
        ),
        assessed_items,
        _DEALERS,
        quarterly=True,
    ),
    "commands": dated(
        "指令紀錄",
        "time=時間 user=使用者 firm=證券商 role=角色 result=結果 approved=核准逾越限額 command=指令",
        commands_rows,
        _FIRMS,
        every_date=True,
    ),
}


# Every report, by name.

REPORTS: dict[str, Report] = {
    **STANDARD,
    **CLIENTS,
    **REGISTER,
    "attention": ATTENTION,
    "dispositions": DISPOSITIONS,
}
