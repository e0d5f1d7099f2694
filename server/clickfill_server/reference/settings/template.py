"""The text of a new venue's settings."""

from collections.abc import Mapping, Sequence

from clickfill_protocol.terms.prices import format_price
from clickfill_protocol.terms.records import Dealer
from clickfill_protocol.translation import Language
from clickfill_server.reference.formats.toml_edits import section
from clickfill_server.reference.inventory import Held
from clickfill_server.reference.tables import Listing

_TOP = {
    "en": """\
# A clickfill venue. The server reads this file as each business day begins, half an hour before quotes
# are taken; [limits] is read when it starts. After editing, run: clickfill-server check <this folder>

[calendar]
# Days with no trading, besides the exchange's own holidays: closures = [2026-07-28]
closures = []

[rules]
# Overrides of the rulebook, such as: on_deadline = "record"

[rules.gold]
# Gold's quantities are in mace, of which ten make a tael. Without this line, they are in taels.
unit = "mace"

[limits]
# Such as: connections = 500

# A dealer may also have its own spread-duty ratio:  ratio = "3%"
# A broker may have its own charges:  [brokers.FIRM]  commission = "0.1425%"  min_commission = "20"
# prev_avg, inventory, cost, suspended and foreign_room are carried from day to day; editing one replaces
# what was carried. A stock may also have:
""",
    "zh-TW": """\
# clickfill 的市場設定。伺服器在每個營業日開始時（開始接受報價前半小時）讀取本檔；[limits] 只在啟動時讀取。
# 修改後請執行：clickfill-server check <本資料夾>

[calendar]
# 交易所例行休市日以外的休市日，例如：closures = [2026-07-28]
closures = []

[rules]
# 覆寫交易規則，例如：on_deadline = "record"

[rules.gold]
# 黃金的數量以台錢計，十台錢為一台兩；沒有這一行則以台兩計。
unit = "mace"

[limits]
# 例如：connections = 500

# 推薦證券商可自訂價差比率：ratio = "3%"
# 經紀商可自訂手續費：[brokers.FIRM]  commission = "0.1425%"  min_commission = "20"
# prev_avg、inventory、cost、suspended、foreign_room 會逐日結轉；修改其中一項，就會取代結轉下來的值。
# 每檔股票還可以設定：
""",
}
# A test holds this to the schema.
STOCK_EXAMPLES = (
    ('kind = "fund"', 'or "gold"', '開放式基金；黃金現貨為 "gold"'),
    (
        "inventory = { FIRM = 100000 }",
        "each dealer's opening shares; 0 if not given",
        "各推薦證券商的期初庫存股數，未填為 0",
    ),
    ('cost = { FIRM = "25.50" }', "what each share cost; by default, prev_avg", "每股成本，未填則以前日均價計"),
    (
        'actions = [{ date = 2026-07-01, dividend = "1.5", ratio = "1.05" }]',
        "NT$1.50 a share, and 1,000 shares become 1,050",
        "除權息：每股配息 1.5 元，每 1,000 股變為 1,050 股",
    ),
    ("listed = 2026-05-20", "its first day, for the first five days' exemptions", "登錄日，用來計算前五個營業日"),
    ("suspended = true", "it does not trade", "停止交易"),
    ("exempt_dates = [2026-07-01]", "days without the 50% halt", "不適用 50% 熔斷的日期"),
    ("exempt_from = 2026-09-01", "the same from that day on", "自這一天起不適用熔斷"),
)


def _example(line: str, meaning: str) -> str:
    return f"#   {line:<30} {meaning}\n" if len(line) <= 30 else f"#   {line}\n{_example('', meaning)}"


def first_config(
    board: list[Listing],
    dealers_of: Mapping[str, Sequence[Dealer]],
    inventory: Mapping[str, Mapping[str, Held]],
    language: Language = "en",
    history: Mapping[str, str] | None = None,
) -> str:
    dealers = {dealer.firm: dealer_table(dealer) for own in dealers_of.values() for dealer in own}
    stocks = {
        listing.symbol: stock_table(
            listing, [dealer.firm for dealer in dealers_of.get(listing.symbol, [])], inventory.get(listing.symbol, {})
        )
        for listing in board
    }
    examples = "".join(_example(line, en if language == "en" else zh) for line, en, zh in STOCK_EXAMPLES)
    tables = {"dealers": dealers, "stocks": stocks} | ({"history": history} if history else {})
    return _TOP[language] + examples + section((), tables)


def dealer_table(dealer: Dealer) -> dict[str, object]:
    return {"name": dealer.name, "phone": dealer.phone}


def stock_table(listing: Listing, firms: Sequence[str], held: Mapping[str, Held]) -> dict[str, object]:
    optional = {
        "prev_avg": listing.carried_avg and format_price(listing.carried_avg),
        "suspended": listing.suspended,
        "kind": listing.kind != "stock" and listing.kind,
        "inventory": {firm: own.shares for firm, own in held.items()},
        "cost": {firm: own.cost for firm, own in held.items() if own.cost is not None},
    }
    return {"name": listing.name, "dealers": list(firms)} | {key: value for key, value in optional.items() if value}
