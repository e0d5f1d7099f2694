"""What clients and supervisors say in a drill, in English and then Chinese. Its companies are all made up."""

_WORDS = {
    "buy": (
        "Account {account}: buy {qty:,} shares of {stock} at {price}.",
        "帳號 {account}：以 {price} 買進 {stock} {qty:,} 股。",
    ),
    "sell": (
        "Account {account}: sell {qty:,} shares of {stock} at {price}.",
        "帳號 {account}：以 {price} 賣出 {stock} {qty:,} 股。",
    ),
    "paid_buy": ("{order} You have my cash.", "{order}價金已交給你們。"),
    "paid_sell": ("{order} You have my shares.", "{order}股票已交給你們。"),
    "unpaid_buy": ("{order} I will pay later.", "{order}價金晚點再付。"),
    "unpaid_sell": ("{order} I will deliver later.", "{order}股票晚點再交。"),
    "left": ("Rightly left: nothing had been collected.", "未預收款券就不受理，處理正確。"),
    "amend": (
        "Account {account}: why hasn't my order in {stock} filled? Change its price to {price}.",
        "帳號 {account}：我的 {stock} 怎麼還沒成交？請改價為 {price}。",
    ),
    "cancel": ("Account {account}: cancel my order in {stock}.", "帳號 {account}：請取消我的 {stock} 委託。"),
    "halt": (
        "Supervisor: {stock} is about to announce material news. Halt it.",
        "主管：{stock} 即將公布重大訊息，請暫停它的交易。",
    ),
    "notice": (
        "Supervisor: send every desk a notice about {stock}, with its code in the text.",
        "主管：請就 {stock} 發公告給所有交易台，內文要有股票代號。",
    ),
    "resume": ("Supervisor: the news on {stock} is out. Resume it.", "主管：{stock} 的訊息已公開，請恢復它的交易。"),
    "exempt": (
        "Supervisor: {stock} is not to halt on a move of its average today. Exempt it.",
        "主管：{stock} 今日不適用均價漲跌的暫停交易，請將它豁免。",
    ),
    "done": ("Done, thank you.", "已完成，謝謝。"),
    "too_late": ("That can no longer be done.", "這件事已經無法辦理。"),
    "not_asked": ("That is not what was asked.", "這與指示不符。"),
    "entered_buy": (
        "Entered a buy of {qty:,} {symbol} at {price}, for account {account}.",
        "以 {price} 委託買進 {symbol} {qty:,} 股，帳號 {account}。",
    ),
    "entered_sell": (
        "Entered a sell of {qty:,} {symbol} at {price}, for account {account}.",
        "以 {price} 委託賣出 {symbol} {qty:,} 股，帳號 {account}。",
    ),
    "amended": (
        "Amended account {account}'s order in {symbol} to {qty:,} at {price}.",
        "將帳號 {account} 的 {symbol} 委託改為 {price}、{qty:,} 股。",
    ),
    "cancelled": ("Cancelled account {account}'s order in {symbol}.", "取消了帳號 {account} 的 {symbol} 委託。"),
    "halted": ("Halted or suspended {symbol}.", "暫停或停止了 {symbol} 的交易。"),
    "resumed": ("Resumed {symbol}.", "恢復了 {symbol} 的交易。"),
    "exempted": ("Exempted {symbol}.", "豁免了 {symbol}。"),
    "market": ("the market", "全市場"),
}


def words(lang: str, name: str, **values: object) -> str:
    return _WORDS[name][lang != "en"].format(**values)
