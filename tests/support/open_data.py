"""A stand-in for TPEx's OpenAPI on loopback, and made-up tables in its layouts."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from clickfill_server.reference.data_folder import table_path

NAMES = {"7001": "青禾生技", "7014": "遠岫光電", "7022": "澄川精密"}


def roc(day):
    return f"{day.year - 1911}{day:%m%d}"


def board(day, averages, time="163003"):
    """`averages` has each stock's previous average and its own: "0" if it did not trade, and "" if suspended."""
    return [
        {
            "Date": roc(day),
            "Time": time,
            "SecuritiesCompanyCode": symbol,
            "CompanyName": NAMES.get(symbol, f"示範{symbol}"),
            "PreviousAveragePrice": previous,
            **dict.fromkeys(("Highest", "Lowest", "Average", "LatestPrice"), average),
            "TransactionVolume": {"": "-", "0": "0"}.get(average, "90000"),
        }
        for symbol, (previous, average) in averages.items()
    ]


def boards(days, averages):
    """Each day's board. `averages` has, by stock, one from before the first day and then one for each day."""
    return {
        day: board(day, {symbol: own.split()[n : n + 2] for symbol, own in averages.items()})
        for n, day in enumerate(days)
    }


def dealers(day, symbols=NAMES):
    return [
        {"Date": roc(day), "SecuritiesCompanyCode": symbol, "DealerCode": code, "DealerName": name}
        for symbol in symbols
        for code, name in (("920T", "赤楊自營"), ("930T", "白樺自營"))
    ]


def attention(day, texts):
    return [{"公告日期": roc(day), "證券代號": x, "注意交易資訊": text} for x, text in (texts or {"": ""}).items()]


def five_day_notice(figure, way="漲"):
    return f"最近五個營業日（含當日）累積之最後加權平均成交價{way}幅達{figure}%(第二款)。"


def dispositions(day, periods=None):
    return [{"公布日期": roc(day), "證券代號": x, "處置起訖時間": text} for x, text in (periods or {"": ""}).items()]


def as_json(records):
    return json.dumps(records, ensure_ascii=False).encode()


def keep(folder, table, by_day):
    for day, records in by_day.items():
        (path := table_path(folder, day, table)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_json(records))
    return folder


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class StandIn(BaseHTTPRequestHandler):
    """Serves `server.tables`, after any of `server.faults`: a status, a body, or "cut" for half of the table."""

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.requests.append((name, self.headers["User-Agent"]))
        fault = faults.pop(0) if (faults := self.server.faults.get(name)) else None
        table = self.server.tables.get(name)
        body = fault if isinstance(fault, bytes) else table if isinstance(table, bytes) else as_json(table)
        self.send_response(fault if isinstance(fault, int) else 404 if table is None else 200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_arguments):
        pass


@contextmanager
def stand_in(tables, tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.tables, server.faults, server.requests = tables, {}, []
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/openapi/v1"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()
