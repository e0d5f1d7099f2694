"""The headings that each column goes by, in TPEx's files and in people's own. Errors suggest the first two."""

# fmt: off
SYMBOL = (
    "code", "代號", "SecuritiesCompanyCode", "SecurityCode", "GoldCode", "symbol", "stock code", "stock id",
    "ticker", "證券代號", "股票代號", "公司代號", "基金代號", "代碼", "股票代碼", "證券代碼",
)
MARKET_COLUMNS = {
    "symbol": SYMBOL,
    "name": (
        "name", "名稱", "CompanyName", "SecurityName", "ListedOpenEndedFund", "stock name", "證券名稱",
        "股票名稱", "公司名稱", "基金名稱",
    ),
    "prev_avg": (
        "PreviousAveragePrice", "前日均價", "prev_avg", "Prev. Average", "Pre Avg.", "previous average",
        "昨日均價",
    ),
    "avg": ("Average", "日均價", "avg", "average price", "均價", "成交均價"),
    "volume": ("TransactionVolume", "成交量", "volume", "Trading Volume", "成交股數"),
}
DAY_COLUMNS = {
    **MARKET_COLUMNS,
    "high": ("Highest", "日最高", "最高", "high", "最高價"),
    "low": ("Lowest", "日最低", "最低", "low", "最低價"),
    "last": ("LatestPrice", "成交", "最後", "last", "成交價", "最後成交價"),
}
DATE_COLUMN = {
    "date": ("Date", "資料日期", "日期"),
}
DEALER_COLUMNS = {
    "symbol": SYMBOL,
    "dealer": (
        "dealer", "推薦證券商", "DealerName", "推薦證券商名稱", "推薦券商", "證券商名稱", "MarketMakerName",
        "造市商",
    ),
    "firm": ("DealerCode", "推薦證券商代號", "證券商代號", "券商代號", "MarketMakerCode", "造市商代號"),
    "phone": ("Telephone", "電話", "phone", "聯絡電話"),
}
QUOTE_COLUMNS = {
    "symbol": SYMBOL,
    "bid": ("bid", "報買價", "BuyingPrice", "買價", "最後最佳報買價", "Last Best Bid Quote", "bid price", "買進價"),
    "ask": ("ask", "報賣價", "SellingPrice", "賣價", "最後最佳報賣價", "Last Best Ask Quote", "ask price", "賣出價"),
    "bid_qty": (
        "bid_qty", "報買量", "BuyingQuantity", "買量", "bid size", "bid quantity", "bid volume", "買進量",
        "買進股數",
    ),
    "ask_qty": (
        "ask_qty", "報賣量", "SellingQuantity", "賣量", "ask size", "ask quantity", "ask volume", "賣出量",
        "賣出股數",
    ),
}
INVENTORY_COLUMNS = {
    "symbol": SYMBOL,
    "dealer": (
        "dealer", "推薦證券商", "DealerCode", "DealerName", "firm", "推薦證券商代號", "推薦證券商名稱",
        "推薦券商", "證券商",
    ),
    "shares": ("shares", "庫存", "inventory", "股數", "庫存股數", "position", "持有股數", "庫存量"),
}
# fmt: on
