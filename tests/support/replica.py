"""A replica written from the manual alone, on plain dicts. It must import nothing of the project's."""

from copy import deepcopy

MINUTE = 60_000_000
IDS_A_DAY = 100_000_000
REGISTER_KEYS = {
    "application": "symbol dealer",
    "application_owed": "trade",
    "scheduled": "symbol what",
    "long_suspension": "symbol",
    "bar": "firm symbols",
    "failure": "firm day",
    "sanction": "firm number",
    "offer_review": "symbol dealer",
    "incident": "number",
    "typhoon": "day",
}


class Replica:
    """Give `take` every message. `market` has the shape of a snapshot."""

    def __init__(self):
        self.firm = self.market = None
        self._pages = []
        # By id: the firm's trades of every day, as first made.
        self._made = {}

    def take(self, message):
        message = deepcopy(message)
        match message["type"]:
            case "batch":
                for inner in message["messages"]:
                    self.take(inner)
            case "welcome":
                self.firm, self._pages = message["firm"], []
                self._note(message.get("missed", []))
            case "fills":
                self._pages += message["trades"]
            case "snapshot":
                message["fills"] = self._pages + message.get("fills", [])
                self.market, self._pages = message, []
                self._note(message["fills"])
            case "heartbeat":
                self.market["at"] = message["at"]
            case "update":
                self.market.update(seq=message["seq"], at=message["at"])
                for event in message["events"]:
                    self._apply(event)
                for event in message["events"]:
                    if event["event"] == "traded":
                        _widen_range(self._book(event["trade"]))

    def after_trade(self):
        year, month, day = map(int, self.market["date"].split("-"))
        return max(self._made, default=((year - 1911) * 10_000 + month * 100 + day) * IDS_A_DAY)

    def standing_trades(self):
        """The firm's trades of every day, as corrected and without those cancelled."""
        log = self.market.get("after", {}).get("corrections", [])
        now = {entry["before"]["id"]: entry["after"] for entry in log if entry["status"] == "done"}
        return [trade for number in sorted(self._made) if (trade := now.get(number, self._made[number]))]

    def _note(self, trades):
        self._made |= {trade["id"]: trade for trade in trades}

    def _book(self, named):
        return next(book for book in self.market["books"] if book["instrument"]["symbol"] == named["symbol"])

    def _apply(self, event):
        market, after = self.market, self.market.setdefault("after", {})
        match event:
            case {"event": "phase", "phase": phase}:
                for book in market["books"] if (market["phase"], phase) == ("open", "closed") else []:
                    values = {dealer: _value(book, dealer) for dealer in book.get("positions", {})}
                    book["closing_values"] = {dealer: value for dealer, value in values.items() if value}
                market["phase"] = phase
                for book in market["books"] if phase == "closed" else []:
                    book.update(quotes={}, orders=[], clocks=[])
            case {"event": "quoted", "dealer": dealer, "quote": quote}:
                _quote(self._book(event), dealer, quote)
            case {"event": "quoted_by", "dealer": dealer, "traders": traders}:
                self._book(event).setdefault("quoted_by", {})[dealer] = traders
            case {"event": "assigned" | "claimed" | "claims_ended" | "presence_set", "dealer": dealer}:
                _organise(market.setdefault("teams", {}).setdefault(dealer, {}), event)
            case {"event": "order_resting", "order": order}:
                _put(self._book(order), "orders", order, "id").sort(key=_priority)
            case {"event": "order_gone", "order": order}:
                _remove(self._book(order), "orders", order, "id")
            case {"event": "traded", "trade": trade}:
                self._trade(trade)
            case {"event": "clock_set", "clock": clock}:
                _put(self._book(clock), "clocks", clock, "dealer", "kind")
            case {"event": "clock_stopped"}:
                _remove(self._book(event), "clocks", event, "dealer", "kind")
            case {"event": "breached", "breach": breach}:
                _append(market, "breaches", breach)
            case {"event": "halted", "halt": {"symbol": None} as halt}:
                market["halt"] = halt
            case {"event": "halted", "halt": halt}:
                _append(self._book(halt), "halts", halt)
            case {"event": "resumed", "symbol": None}:
                market["halt"] = None
            case {"event": "resumed"}:
                _remove(self._book(event), "halts", event, "kind")
            case {"event": "exempted"}:
                self._book(event)["instrument"]["halt_exempt"] = True
            case {"event": "noticed", "notice": notice}:
                _append(market, "notices", notice, keep=50)
            case {"event": "safety_set", "dealer": firm, "safety": safety}:
                next(dealer for dealer in market["dealers"] if dealer["firm"] == firm)["safety"] = safety
            case {"event": "correction", "correction": correction}:
                _append(after, "corrections", correction)
            case {"event": "position_set", "dealer": dealer, "position": position}:
                self._book(event).setdefault("positions", {})[dealer] = position
            case {"event": "adjusted", "adjustment": adjustment, "position": position}:
                self._adjust(after.setdefault("bookkeeping", {}), adjustment, position)
            case {"event": "recounted", "dealer": dealer, "quarter": quarter, "trades": trades}:
                after["trades"][quarter][dealer] = trades
            case {"event": "restated", "stats": stats}:
                self._book(event)["stats"] = stats
                _widen_range(self._book(event))
            case {"event": "error_held", "holding": holding}:
                _put(after, "holdings", holding, "broker", "account", "symbol")
            case {"event": "defaulted", "default": default}:
                _append(after, "defaults", default)
            case {"event": "excused", "excusal": excusal}:
                _append(after, "excusals", excusal)
            case {"event": "restored", "restore": restore}:
                _append(after, "restores", restore)
            case {"event": "penalised", "penalty": penalty}:
                _append(after, "penalties", penalty)
            case {"event": "restock_set", "dealer": dealer, "restock": None}:
                del self._book(event)["restocks"][dealer]
            case {"event": "restock_set", "dealer": dealer, "restock": restock}:
                self._book(event).setdefault("restocks", {})[dealer] = restock
            case {"event": "nav_set", "nav": nav}:
                self._book(event)["nav"] = nav
            case {"event": "registered", "entry": entry}:
                _register(after, entry)
            case _:
                _attend(after.setdefault("attention", {}), event)
                _serve_clients(after.setdefault("clients", {}), event)

    def _adjust(self, kept, adjustment, position):
        entries = (*kept.get("adjustments", []), adjustment)
        kept["adjustments"] = list({(e["symbol"], e["dealer"], e.get("number", 0)): e for e in entries}.values())
        holder = kept.get("shelved", {}).get(adjustment["symbol"]) or self._book(adjustment)
        holder.setdefault("positions", {})[adjustment["dealer"]] = position

    def _trade(self, trade):
        book, price, qty = self._book(trade), trade["price"], trade["qty"]
        if self.firm in (trade.get("dealer"), trade.get("broker")):
            _append(self.market, "fills", trade)
            self._note([trade])
        if not trade.get("deal"):
            _append(book, "tape", trade, keep=20)
            stats = book.setdefault("stats", {})
            _add(stats, volume=qty, turnover=price * qty)
            stats.update(high=max(stats.get("high", price), price), low=min(stats.get("low", price), price))
            minute, minutes = trade["at"] // MINUTE * MINUTE, dict(book.get("minutes", []))
            volumes = dict(zip(minutes, book.get("minute_volumes", []), strict=True))
            minutes[minute], volumes[minute] = price, volumes.get(minute, 0) + qty
            book["minute_volumes"] = list(volumes.values())
            book["minutes"] = [list(pair) for pair in minutes.items()]
        rules = self.market.get("kinds", {}).get(book["instrument"].get("kind", "stock"), self.market["rules"])
        positions, bought = book.get("positions", {}), -qty if trade["side"] == "buy" else qty
        if trade.get("dealer") in positions:
            move(positions[trade["dealer"]], bought, price, rules)
        if trade.get("deal") in ("dealer", "joining_dealer") and trade["broker"] in positions:
            move(positions[trade["broker"]], -bought, price, rules)


def move(position, bought, price, rules):
    each, shares, gain = price * rules["multiplier"], position["shares"], 0
    amount = each * abs(bought)
    if shares * bought < 0:
        closed = min(abs(bought), abs(shares))
        gain = _sign(shares) * closed * each - _round(position.get("cost", 0) * closed, abs(shares))
    _add(position, shares=bought, cash=-bought * each, cost=bought * each + gain, realised=gain, turnover=amount)
    if bought < 0:
        _add(position, tax=amount * rules["tax_ppm"] // 100_000_000 * 100)


def _value(book, dealer):
    quotes = [quote for firm, quote in book.get("quotes", {}).items() if firm != dealer]
    last = [prices for firm, prices in book.get("quoted", {}).items() if firm != dealer]
    bid = max((quote["bid"]["price"] for quote in quotes if quote.get("bid")), default=0)
    ask = min((quote["ask"]["price"] for quote in quotes if quote.get("ask")), default=0)
    last_bid, last_ask = max((b for b, _ in last), default=0), min((a for _, a in last if a), default=0)
    bid, ask = bid or min(last_bid, ask or last_bid), ask or max(last_ask, bid)
    stats = book.get("stats", {})
    average = stats.get("volume") and _round(stats["turnover"], stats["volume"])
    return _round(bid + ask, 2) if bid and ask else bid or ask or book["instrument"].get("prev_avg") or average


def _organise(team, event):
    match event:
        case {"event": "assigned", "traders": traders}:
            team["assignments"] = {s: name for s, name in (team.get("assignments", {}) | traders).items() if name}
        case {"event": "claimed", "symbols": symbols, "claim": claim}:
            team["claims"] = team.get("claims", {}) | dict.fromkeys(symbols, claim)
        case {"event": "claims_ended", "symbols": symbols}:
            team["claims"] = {s: claim for s, claim in team["claims"].items() if s not in symbols}
        case {"event": "presence_set"}:
            team.update(absent=event["absent"], disconnected=event["disconnected"])


def _widen_range(book):
    if volume := book.get("stats", {}).get("volume"):
        seen = [*book.get("avg_range", []), _round(book["stats"]["turnover"], volume)]
        book["avg_range"] = [min(seen), max(seen)]


def _register(after, entry):
    keys = ["entry", *REGISTER_KEYS[entry["entry"]].split()]
    others = [old for old in after.get("register", []) if any(old.get(key) != entry.get(key) for key in keys)]
    after["register"] = [*others, entry]


def _attend(attention, event):
    match event:
        case {"event": "amplitude_met", "symbol": symbol, "amplitude": amplitude}:
            attention.setdefault("swings", {})[symbol] = amplitude
        case {"event": "announced", "announcement": announcement}:
            attention.setdefault("announcements", {})[announcement["symbol"]] = announcement
        case {"event": "disposed" | "disposition_extended", "disposition": new}:
            own = attention.setdefault("dispositions", {}).setdefault(new["symbol"], [])
            own[:] = {(each["announced"], each["why"]): each for each in (*own, new)}.values()
        case {"event": "disposition_lifted", "symbol": symbol}:
            del attention["dispositions"][symbol]


def _serve_clients(clients, event):
    match event:
        case {"event": "foreign_room_set", "symbol": symbol, "shares": shares}:
            clients["foreign_room"][symbol] = shares
        case {"event": "deferral_set", "deferral": new}:
            others = [old for old in clients.get("deferrals", []) if old["trade"]["id"] != new["trade"]["id"]]
            clients["deferrals"] = [*others, new]
        case {"event": "pooled", "allocations": allocations}:
            held = clients.setdefault("allocations", [])
            for news in allocations:
                _pool(held, news)
            held[:] = [allocation for allocation in held if allocation["trades"]]
        case {"event": "allocated", "pool": pool, "rows": rows}:
            allocation = next(each for each in clients["allocations"] if each["pool"] == pool)
            allocation.update(rows=rows, begun=allocation.get("begun") or bool(rows))
        case {"event": "broker_limits_set", "broker": broker, "limits": limits}:
            clients.setdefault("limits", {})[broker] = limits


def _pool(allocations, news):
    if not (allocation := next((each for each in allocations if each["pool"] == news["pool"]), None)):
        allocations.append(news)
        return
    before, changed = ({part["trade"]: part for part in each["trades"]} for each in (allocation, news))
    trades = before | changed
    allocation["trades"] = [trades[number] for number in sorted(trades) if trades[number]["qty"]]
    if before.keys() & changed.keys():
        allocation["rows"] = [row for row in allocation.get("rows", []) if row["trade"] not in changed]
        for row in allocation["rows"]:
            row["amount"] = trades[row["trade"]]["amount"] // trades[row["trade"]]["qty"] * row["qty"]


def _quote(book, dealer, quote):
    quotes = book.setdefault("quotes", {})
    quotes.pop(dealer, None)
    for place, side in enumerate(["bid", "ask"]):
        if quote.get(side):
            quotes[dealer] = quote
            book.setdefault("quoted", {}).setdefault(dealer, [0, 0])[place] = quote[side]["price"]


def _priority(order):
    buying = order["side"] == "buy"
    return buying, -order["price"] if buying else order["price"], order["rank"]


def _sign(number):
    return -1 if number < 0 else 1


def _round(numerator, denominator):
    return _sign(numerator) * ((2 * abs(numerator) + denominator) // (2 * denominator))


def _add(record, **amounts):
    for field, amount in amounts.items():
        record[field] = record.get(field, 0) + amount


def _append(holder, field, entry, keep=None):
    entries = holder.setdefault(field, [])
    entries.append(entry)
    if keep:
        del entries[:-keep]
    return entries


def _remove(holder, field, like, *keys):
    holder[field] = [entry for entry in holder.get(field, []) if any(entry[key] != like[key] for key in keys)]


def _put(holder, field, entry, *keys):
    _remove(holder, field, entry, *keys)
    return _append(holder, field, entry)
