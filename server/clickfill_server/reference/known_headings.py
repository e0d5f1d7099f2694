"""The headings accepted for each column of users' tables, and the unread columns that deserve a notice.

They come from the files of TPEx (the Taipei Exchange) and of users. Errors suggest a column's first two headings.
"""

from clickfill_protocol.translation import Phrase
from clickfill_server.reference.formats.column_reader import Lookalike
from clickfill_server.reference.formats.rows import SecondChoice

# fmt: off

# A code like `AU9901` is gold, and one like `T1001Y` is a fund.
SYMBOL = (
    "code", "代號", "SecuritiesCompanyCode", "SecurityCode", "GoldCode", "symbol", "stock code", "stock id",
    "ticker", "證券代號", "股票代號", "公司代號", "基金代號", "代碼", "股票代碼", "證券代碼",
)
# A market table has a row for each instrument, for one day. A stock with no prices and no volume is suspended. A venue
# starts after that day, so its previous average is the day's average, or the one before if the stock did not trade.
MARKET_COLUMNS = {
    "symbol": SYMBOL,
    # The instrument's name.
    "name": (
        "name", "名稱", "CompanyName", "SecurityName", "ListedOpenEndedFund", "stock name", "證券名稱",
        "股票名稱", "公司名稱", "基金名稱", "GoldShortName",
    ),
    # The previous day's average price.
    "prev_avg": (
        "PreviousAveragePrice", "前日均價", "prev_avg", "Prev. Average", "Pre Avg.", "previous average",
        "昨日均價", "TradingPreAvg.",
    ),
    # The day's average price.
    "avg": ("Average", "日均價", "avg", "average price", "均價", "成交均價", "TradingAvg."),
    # The shares traded.
    "volume": ("TransactionVolume", "成交量", "volume", "Trading Volume", "成交股數"),
}
# With `--follow`, a market table needs these columns too. A stock that traded must have all three prices, and its
# average and last price must lie between its low and its high. A table with no date is played as today.
DAY_COLUMNS = {
    **MARKET_COLUMNS,
    # The day's highest price.
    "high": ("Highest", "日最高", "最高", "high", "最高價", "TradingHighest"),
    # The day's lowest price.
    "low": ("Lowest", "日最低", "最低", "low", "最低價", "TradingLowest"),
    # The day's last price.
    "last": ("LatestPrice", "成交", "最後", "last", "成交價", "最後成交價", "TradingLatestTradingInfo.LatestPrice"),
}
DATE_COLUMN = {
    # The table's day. A title may give it instead.
    "date": ("Date", "資料日期", "日期"),
}
# A dealer list has a row for each dealer of each stock. Rows for stocks outside the market are skipped, with a notice.
DEALER_COLUMNS = {
    "symbol": SYMBOL,
    # The dealer's name.
    "dealer": (
        "dealer", "推薦證券商", "DealerName", "推薦證券商名稱", "推薦券商", "證券商名稱", "MarketMakerName",
        "造市商",
    ),
    # The dealer's code. A dealer with no code uses its name as one.
    "firm": ("DealerCode", "推薦證券商代號", "證券商代號", "券商代號", "MarketMakerCode", "造市商代號"),
    # The dealer's telephone number.
    "phone": ("Telephone", "電話", "phone", "聯絡電話"),
}
# A dealer's desk can send a table of quotes, with a row for each stock.
QUOTE_COLUMNS = {
    "symbol": SYMBOL,
    # The bid's price. It cannot be blank.
    "bid": (
        "bid", "報買價", "BuyingPrice", "買價", "最後最佳報買價", "Last Best Bid Quote", "bid price", "買進價",
        "QuotedBuyingB.Price",
    ),
    # The ask's price. It may be blank.
    "ask": (
        "ask", "報賣價", "SellingPrice", "賣價", "最後最佳報賣價", "Last Best Ask Quote", "ask price", "賣出價",
        "QuotedSellingS.Price",
    ),
    # The bid's size. By default it is the minimum.
    "bid_qty": (
        "bid_qty", "報買量", "BuyingQuantity", "買量", "bid size", "bid quantity", "bid volume", "買進量",
        "買進股數",
    ),
    # The ask's size. By default it is the minimum.
    "ask_qty": (
        "ask_qty", "報賣量", "SellingQuantity", "賣量", "ask size", "ask quantity", "ask volume", "賣出量",
        "賣出股數",
    ),
}
# An inventory has a row for each dealer's opening shares in each stock. A sandbox reads only the rows of `--firm`, so
# it needs no column for the dealer. It reads no cost.
INVENTORY_COLUMNS = {
    "symbol": SYMBOL,
    # The dealer's code or name. Here and in `--firm`, a name may lack 自營 or 證券股份有限公司,
    # if only one firm then fits.
    "dealer": (
        "dealer", "推薦證券商", "DealerCode", "DealerName", "firm", "推薦證券商代號", "推薦證券商名稱",
        "推薦券商", "證券商",
    ),
    # The shares held. Write 0 for none.
    "shares": ("shares", "庫存", "inventory", "股數", "庫存股數", "position", "持有股數", "庫存量"),
}
COST_COLUMNS = {
    # The cost of one share, in NT$. By default it is the previous average.
    "cost": (
        "cost", "成本", "average cost", "avg_cost", "unit cost", "cost per share", "cost price", "平均成本",
        "每股成本", "單位成本", "成本價", "成本均價",
        *map(SecondChoice, ("買進均價", "買入均價", "庫存均價")),
    ),
    # The cost of the whole holding. It overrides the cost of one share.
    "total_cost": (
        "total_cost", "總成本", "cost amount", "成本金額", "庫存成本", "成本總額",
        *map(SecondChoice, ("付出成本", "投資成本")),
    ),
}
# A table of past averages has a row for each stock and day, in any order. Funds and gold are skipped. A table of one
# stock may give its code in a title. A day is exempt if its move was not from trading.
HISTORY_COLUMNS = {
    # The business day.
    "date": ("date", "日期", "資料日期", "交易日期", "成交日期"),
    "symbol": SYMBOL,
    # The day's average price. A blank, `-`, 0 or no row means no trades.
    "average": ("average", "日均價", "avg", "均價", "成交均價"),
    # The previous average. The day is exempt if this differs from the stock's last average, as after a capital
    # reduction.
    "previous": tuple(map(SecondChoice, MARKET_COLUMNS["prev_avg"])),
    # `yes` for an exempt day. If the stock did not trade that day, its next trade is exempt too.
    "exempt": ("exempt", "除權息"),
}
# fmt: on

# For each table, the columns that are named in a notice when they hold something and are not read.
_ADJUSTMENT = "除權|除息|權息|減資|分割|調整|還原|參考價|adj|split|dividend|reduction|exright|exdate|exempt|reference"
_COST = "^(?!.*(市價|市值|現價|收盤|損益|market|last|clos|current))(.*(價|金額|本金|price|avg|average|amount))"
_COST += "|成本|取得|帳面|cost|basis|paid|book"
_CURRENCY = Lookalike("幣別|currency", Phrase("every figure is taken to be in NT$"))
_MORE_SHARES = Lookalike(
    "股數|張數|零股|數量|庫存$|庫存[(量]|餘額|借[券入出]|shares|qty|quantity|lots|position|balance",
    Phrase("only one column of shares is read, so add any others into it"),
)
# A notice names any unread column of adjustments, suspensions or currencies.
MARKET_LOOKALIKES = (
    Lookalike(_ADJUSTMENT, Phrase("averages are taken as they stand, with no adjustment")),
    Lookalike(
        "^(suspended|suspension|halt|halted|停止交易|停止買賣|暫停類別)$",
        Phrase("a stock is suspended only if its prices and volume are blank"),
    ),
    _CURRENCY,
)
# A notice names any unread column of further dealers, leaving dates, ratios or holdings.
DEALER_LOOKALIKES = (
    Lookalike(
        r"(券商|造市商|dealer|maker)[\d一二三四五]|(主辦|協辦).*券商",
        Phrase("give each dealer of a stock a row of its own"),
    ),
    Lookalike(
        "終止|辭任|退出|迄日|until|enddate|resign",
        Phrase("every row counts, so remove those of dealers that have left"),
    ),
    Lookalike("比率|比例|ratio$", Phrase("a dealer's ratio is set in the venue's settings")),
    Lookalike("庫存|股數|shares|inventory", Phrase("holdings are read from the file given with --inventory")),
)
# A notice names any unread column of sizes or currencies.
QUOTE_LOOKALIKES = (
    Lookalike(
        "^(?!.*(成交|發行|庫存|transaction|trading)).*(量|股數|張|size|qty|quantity|vol|shares|lots)",
        Phrase("sizes are read from bid_qty and ask_qty, and are otherwise the minimum"),
    ),
    _CURRENCY,
)
# A notice names any unread column of costs, currencies or more shares.
INVENTORY_LOOKALIKES = (
    Lookalike(_COST, Phrase("a cost is read from cost, for a share, or total_cost, for the holding")),
    _MORE_SHARES,
    _CURRENCY,
)
HOLDINGS_LOOKALIKES = (
    Lookalike(_COST, Phrase("a sandbox takes no cost from a file")),
    Lookalike("券商|自營|造市|dealer|firm|broker", Phrase("if it says whose each row is, name it dealer")),
    _MORE_SHARES,
)
# A notice names any unread column of adjustments or averages.
HISTORY_LOOKALIKES = (
    Lookalike(_ADJUSTMENT, Phrase("mark a move that was not from trading with yes, in a column named exempt")),
    Lookalike("均價|average|avg", Phrase("only the click system's average is tested")),
)
