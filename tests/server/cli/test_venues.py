"""A venue's life from the command line, as the manual tells it."""

import json
import shlex
from datetime import datetime

import pytest

from clickfill_server.venue.calendar import Calendar
from tests.support.sending import sell, send
from tests.support.venues import Process, Site, run_server

MARKET = "代號,名稱,前日均價,日均價,成交量\n7001,青禾生技,27,28,5000\n7002,遠岫光電,97,0,0\n"
DEALERS = "code,dealer\n7001,赤楊\n7001,白樺\n9999,赤楊\n"

pytestmark = pytest.mark.long


async def test_from_init_to_reports(tmp_path):
    path = tmp_path / "venue"
    (tmp_path / "market.csv").write_text(MARKET, encoding="cp950")
    (tmp_path / "dealers.csv").write_text(DEALERS, encoding="utf-8")
    (tmp_path / "held.csv").write_text('庫存;代號;推薦證券商\n"５,０００";7001;白樺\n', encoding="utf-16")
    made = run_server(
        "init",
        path,
        "--market",
        tmp_path / "market.csv",
        "--dealers",
        tmp_path / "dealers.csv",
        "--inventory",
        tmp_path / "held.csv",
    )
    assert "1 stock has no dealer yet, so its orders cannot fill: 7002 遠岫光電" in made.stdout
    assert "Skipped 1 rows" in made.stdout
    dealer, broker = (
        run_server("user", "add", path, name, "--firm", firm, "--role", name).stdout.removesuffix("\n")
        for name, firm in (("dealer", "赤楊"), ("broker", "K"))
    )
    site = Site(path, {})
    async with Process(site, "2026-05-26T09:30") as server:
        both = {"bid": "27.50", "bid_qty": 3000, "ask": "28.90", "ask_qty": 3000}
        assert (await send(server.url, dealer, {"do": "quote", "symbol": "7001", **both}))[1] == [
            {"line": 1, "ok": True}
        ]
        lines = [
            sell("甲", "28.00"),
            sell("b", "28.01"),
            "",
            {"do": "amend", "order": "甲", "price": "27.90"},
            "{",
            sell("c", "28.50"),
        ]
        run, answers = await send(server.url, broker, *lines, encoding="utf-16")
        assert answers == [
            {"line": 1, "ok": True},
            {"line": 2, "ok": False, "code": "bad_tick"},
            {"line": 4, "ok": True},
            {"line": 5, "ok": False, "code": "bad_request"},
            {"line": 6, "ok": True},
        ]
        assert run.returncode == 1
        assert b"line 2: 28.01 is off the tick" in run.stderr
        resting = json.loads(run_server("report", "orders", path, "--format", "jsonl").stdout.splitlines()[0])
        assert (await send(server.url, dealer, {"do": "click", "order": resting["id"]}))[1][0]["ok"]
        assert (await send(server.url, broker, {"do": "cancel", "order": "c"}))[1][0]["ok"]
        assert b"token is not known" in (await send(server.url, "wrong"))[0].stderr
    [trade] = site.report("trades")
    assert [trade[key] for key in ("ref", "dealer", "price", "amount", "how")] == [
        "甲",
        "赤楊",
        "27.90",
        "27900.00",
        "click",
    ]
    assert [(row["ref"], row["status"], row["user"]) for row in site.report("orders")] == [
        ("甲", "filled", "broker"),
        ("c", "cancelled", "broker"),
    ]
    assert [(row["prev_avg"], row["avg"], row["volume"]) for row in site.report("daily")] == [
        ("28.00", "27.90", 1000),
        ("97.00", None, 0),
    ]
    assert {row["dealer"]: (row["position"], row["cash"]) for row in site.report("positions")} == {
        "白樺": (5000, "0.00"),
        "赤楊": (1000, "-27900.00"),
    }
    assert [row["result"] for row in site.report("commands")].count("bad_tick") == 1
    run_server("report", "trades", path, "--output", tmp_path / "t.xlsx")
    assert (tmp_path / "t.xlsx").read_bytes().startswith(b"PK")
    assert "青禾生技" in run_server("report", "trades", path, "--date", "2026-05-26").stdout
    assert "it runs from 2026-05-26" in run_server("report", "trades", path, "--date", "2026-05-27").stderr


@pytest.mark.platform
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["user", "add", "{}", "user-A", "--firm", "A", "--role", "dealer"], "already a user user-A"),
        (["user", "add", "{}", "x", "--firm", "A", "--role", "broker"], "A is a dealer"),
        (["user", "add", "{}", "x", "--firm", "K", "--role", "dealer"], "K is a broker"),
        (["user", "add", "{}", "x\x1b", "--firm", "K", "--role", "viewer"], "cannot be a name"),
        (["user", "revoke", "{}", "nobody"], "no user 'nobody'"),
        (["serve", "{}", "--clock", "noon"], "such as 2026-05-26T08:30"),
        (["serve", "{}/missing"], "make a venue with clickfill-server init"),
        (["report", "gossip", "{}"], "choose from trades"),
        (["init", "{}/new", "--dealers", "d.csv"], "--dealers needs --market"),
    ],
)
def test_a_mistake_gets_one_line_with_the_remedy(site, arguments, message):
    run = run_server(*(argument.replace("{}", str(site.path)) for argument in arguments))
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert message in run.stderr


@pytest.mark.platform
def test_market_shows_how_a_table_is_read(tmp_path):
    (tmp_path / "m.csv").write_text(MARKET, encoding="cp950")
    first = json.loads(run_server("market", tmp_path / "m.csv", "--format", "jsonl").stdout.splitlines()[0])
    assert first == {
        "symbol": "7001",
        "name": "青禾生技",
        "prev_avg": "27.00",
        "avg": "28.00",
        "volume": 5000,
        "suspended": False,
    }


def test_check_refuses_settings_that_make_a_broker_a_dealer_too(site):
    site.edit('dealers = ["B", "C"]', 'dealers = ["B", "C", "K"]')
    run = run_server("check", site.path)
    assert run.returncode == 1
    assert "K is a broker, and cannot be a dealer too" in run.stderr


def test_the_steps_that_a_made_up_venue_suggests_work(tmp_path):
    made = run_server("init", path := tmp_path / "my venue")
    *users, serve = (shlex.split(line)[1:] for line in made.stdout.splitlines() if line.startswith("  "))
    assert [(run.returncode, run.stderr) for run in (run_server(*user) for user in users)] == [(0, "")] * 2
    config = Site(path, {}).folder.config()
    assert Calendar().trades_on(datetime.fromisoformat(serve[-1]).date())
    assert [stock.inventory for stock in config.stocks.values()] == [{"ALDER": 100_000, "BIRCH": 100_000}] * 3


def test_a_venue_with_no_inventory_is_told_why_its_dealers_cannot_click(tmp_path):
    (tmp_path / "m.csv").write_text(MARKET, encoding="utf-8")
    (tmp_path / "d.csv").write_text(DEALERS, encoding="utf-8")
    made = run_server("init", "venue", "--market", "m.csv", "--dealers", "d.csv", cwd=tmp_path)
    assert "cannot click until it shows an ask too: set each stock's inventory" in made.stdout
