"""The reports of trading, settlement and the assessment: their columns, and who sees them."""

from clickfill_server.reports.assessment import ITEMS, KINDS, MEASURES, assessed_items, assessment
from clickfill_server.reports.report import EVERYONE, Report, dated, headed, own
from clickfill_server.reports.settlement import defaults, settlement
from clickfill_server.reports.tables import (
    breaches_rows,
    commands_rows,
    daily_rows,
    orders_rows,
    positions_rows,
    trades_rows,
)

_DEALERS, _FIRMS = own(dealer="dealer"), own(dealer="firm", broker="firm")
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
        " status=狀態",
        trades_rows,
        # Between two dealers, the buyer is in `broker`.
        own(dealer="dealer broker", broker="broker", not_for_dealers="ref account"),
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
        " cash=淨收付 cost=庫存成本 realised=已實現損益 tax=證券交易稅",
        positions_rows,
        _DEALERS,
    ),
    "breaches": dated(
        "違規紀錄", "time=時間 dealer=推薦證券商 symbol=代號 kind=違規類別 id=違規編號", breaches_rows, _DEALERS
    ),
    "settlement": dated(
        "交割明細",
        "settles=交割日 firm=證券商 basis=交割方式 symbol=代號 trade=成交編號 account=帳號 qty=應收付數量 unit=單位"
        " cash=應收付價金 tax=證券交易稅 commission=手續費 fee=業務服務費",
        settlement,
        _FIRMS,
    ),
    "defaults": dated(
        "違約申報",
        "trade_date=成交日期 broker=證券經紀商 account=帳號 name=姓名 id_number=身分證字號 symbol=代號"
        " dealer=推薦證券商 trade=成交編號 side=買賣別 channel=委託方式 qty=違約數量 offset_qty=互抵數量"
        " amount=違約金額 late=逾時申報",
        defaults,
        own(dealer="dealer broker", broker="broker", not_for_dealers="account"),
    ),
    "assessment": Report(
        "季考核",
        headed("quarter=季別 dealer=推薦證券商 trades=成交筆數")
        | ITEMS
        | headed("group_a=報價類違規合計 points=記點 fine=違約金 suspension=達停權標準")
        | _RANKINGS,
        assessment,
        _DEALERS,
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
    ),
}
