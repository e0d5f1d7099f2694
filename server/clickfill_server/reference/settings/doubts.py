"""Settings that can be used, but are unlikely to be meant. A venue runs on them; `check` does not call them good."""

import re
from collections.abc import Collection

from clickfill_server.errors import Words, words
from clickfill_server.reference.formats.values import folded, nearest, perhaps
from clickfill_server.reference.settings.config import Reading
from clickfill_server.reference.settings.findings import Findings, said
from clickfill_server.reference.settings.rules import doubt_ratio
from clickfill_server.reference.tables import is_called, kind_of


def doubts(reading: Reading, brokers: Collection[str] = ()) -> list[Words]:
    """`brokers` are the firms that have a broker's user."""
    findings = Findings()
    findings.doubts += reading.findings.doubts
    _dealers(reading, findings)
    _brokers(reading, brokers, findings)
    _stocks(reading, findings)
    return said(reading.text, findings.doubts)


def _dealers(reading: Reading, findings: Findings) -> None:
    config, file = reading.config, reading.file
    making = {firm for stock in config.stocks.values() for firm in stock.dealers}
    undescribed = sorted(making - file.dealers.keys())
    for firm in file.dealers:
        dealer = config.dealers[firm]
        doubt_ratio(("dealers", firm, "ratio"), dealer.duty_ratio_ppm, config.rules.duty_ratio_ppm, findings)
        if firm in making:
            continue
        # One that has left, or has yet to join, is in order, and real codes differ by as little as one digit.
        alike = [other for other in sorted(making) if _look(other) == _look(firm)]
        alike += [other for other in undescribed if sorted(other) == sorted(firm)]
        alike += [other for other in undescribed if is_called(dealer, other)]
        if meant := next(iter(alike), None) or nearest(firm, undescribed, cutoff=0.7):
            english, chinese = "{firm} makes no stock: {remedy}", "{firm} 沒有推薦任何股票，{remedy}"
            findings.doubt(("dealers", firm), words(english, chinese, firm=firm, remedy=perhaps(meant)))
    spelt = {_look(firm): firm for firm in file.dealers if firm in making}
    for symbol, stock in file.stocks.items():
        for number, firm in enumerate(stock.dealers):
            if firm not in undescribed:
                continue
            key = ("stocks", symbol, "dealers", number)
            named = (other for other in spelt.values() if is_called(config.dealers[other], firm))
            if (meant := next(named, None) or spelt.setdefault(_look(firm), firm)) != firm:
                english, chinese = (
                    "{firm} would be a firm of its own: {remedy}",
                    "{firm} 會被當成另一家證券商，{remedy}",
                )
                findings.doubt(key, words(english, chinese, firm=firm, remedy=perhaps(meant)))
            elif re.search("[,，、;；]", firm):
                english = "{firm!r} would be one firm: give each its own quotes"
                findings.doubt(key, words(english, "{firm!r} 會被當成一家證券商，請每家各自加上引號", firm=firm))


def _brokers(reading: Reading, with_users: Collection[str], findings: Findings) -> None:
    config = reading.config
    for broker in config.brokers:
        key = ("brokers", broker.firm)
        doubt_ratio((*key, "commission"), broker.commission_ppm, config.rules.commission_ppm, findings)
        if broker.firm in config.dealers:
            english = "{firm} is a dealer, and a firm cannot be both: give its broking arm its own code"
            findings.doubt(
                key, words(english, "{firm} 是推薦證券商，不能兼任經紀商，請為經紀部門另設代號", firm=broker.firm)
            )
        elif broker.firm not in with_users and (meant := nearest(broker.firm, with_users, cutoff=1)):
            english, chinese = "no user is of {firm}: {remedy}", "沒有任何使用者屬於 {firm}，{remedy}"
            findings.doubt(key, words(english, chinese, firm=broker.firm, remedy=perhaps(meant)))


def _stocks(reading: Reading, findings: Findings) -> None:
    for symbol, stock in reading.file.stocks.items():
        if stock.kind == "stock" and (kind := kind_of(symbol.upper())) != "stock":
            english = 'this code is not a stock\'s, yet it would trade and be taxed as one: set kind = "{kind}"'
            chinese = '這不是股票的代號，卻會依股票的規則交易與課稅，請設定 kind = "{kind}"'
            findings.doubt(("stocks", symbol, "kind"), words(english, chinese, kind=kind))


def _look(firm: str) -> str:
    """The same for codes that are easily taken for each other."""
    return folded(firm).translate(str.maketrans("oil", "011"))
