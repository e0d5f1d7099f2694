"""What every desk shares: keys, finding things, preferences, the bell and the mouse."""

import pytest

from clickfill_protocol import HaltTrading, Withdraw, connect
from clickfill_protocol.messages import Reply, Update
from clickfill_tui.app import Workstation
from clickfill_tui.errors import CannotRun
from clickfill_tui.keys.actions import ACTIONS
from clickfill_tui.keys.keymap import is_function_key
from clickfill_tui.preferences import Saved
from clickfill_tui.training.playback import Playback
from tests.support.desks import seated
from tests.support.live import until
from tests.support.wires import Proxy


def prefer(home, text):
    home.mkdir(exist_ok=True)
    (home / "preferences.toml").write_text(text, encoding="utf-8-sig")


async def test_every_action_belongs_to_a_desk_and_no_desk_gives_a_key_two_meanings(live):
    used = set()
    clients = [await live.client(firm) for firm in ("A", "K", "OP", "V")]
    page = Reply(0, opening=live.market.snapshot(), updates=(Update(99, live.market.at, ()),))
    for client in clients:
        client.steers = client.simulated = True
    for client in (*clients, *(Playback(client.firm, client.role, [page]) for client in clients)):
        actions = Workstation(client, Saved()).desk.keyboard.keymap.actions
        keys = [key for action in actions for key in action.keys]
        assert len(keys) == len(set(keys))
        used |= {action.name for action in actions}
    assert used == {action.name for action in ACTIONS}


def test_only_rare_actions_that_open_a_form_lack_a_function_key():
    lacking = {action.name for action in ACTIONS if action.trades and not any(map(is_function_key, action.keys))}
    assert lacking == {"sizes", "auto_setup", "limits", "negotiate", "correct", "default", "void"}


async def test_a_remapped_key_works_and_shows_in_the_footer_and_the_palette(live, home):
    prefer(home, '[keys]\nfill = ["e"]')
    await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        await seat.sees("footer", "e Fill", "F2 Edit quote")
        await seat.press("f", ":")
        await seat.sees("choices", "Fill e Fill the order")
        assert not live.market.fills
        await seat.press("escape", "e")
        await until(lambda: live.market.fills)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[keys]\nfil = ["g"]', "names no action 'fil'"),
        ('[keys]\nfill = ["Ctrl-G"]', "the key 'Ctrl-G'"),
        ('[keys]\nfill = ["g"]\npair = ["g"]', "to both fill and pair"),
        ('theme = "neon"', "theme"),
        ("theme =", "line 1|end of document"),
    ],
)
async def test_a_mistake_in_the_preferences_is_named(live, home, text, message):
    prefer(home, text)
    async with connect(live.url, live.tokens["A"]) as client:
        with pytest.raises(CannotRun, match=f"preferences.toml.*({message})"):
            Workstation(client, Saved())


async def test_the_palette_runs_an_action_and_find_takes_a_code_or_a_name(live):
    async with seated(live, "K") as seat:
        for typed, found in (("澄川", "7022 澄川精密"), ("７０１４", "7014 遠岫光電")):
            seat.bursts("/", *typed, "enter")
            await seat.sees("quotes", found)
        seat.bursts(":", *"sell", "enter")
        await seat.sees("form", "SELL 7014")


async def test_the_watchlist_sorting_view_theme_and_language_persist(live, home):
    await live.enter("7022", "buy", "21.00", 1)
    async with seated(live, "K") as seat:
        await seat.press("w", "end", "w", ",", ".", "3", "ctrl+t", "ctrl+r", "ctrl+l")
        await seat.sees("stocks", "行情（3） 自選股, 依漲跌幅")
    async with seated(live, "K") as seat:
        await seat.sees("stocks", "7022 澄川精密")
        assert [line[1:5] for line in seat.panel("stocks")[2:5]] == ["7022", "7001", ""]
        assert (seat.app.desk.page, seat.app.theme, Saved().now.lang) == ("chart", "light-green", "zh-TW")


async def test_zhuyin_is_noticed_and_a_full_width_key_moves_but_never_trades(live):
    await live.enter("7001", "sell", "27.90", 1000)
    async with seated(live) as seat:
        seat.bursts("ㄑ")
        await seat.sees("messages", "An input method is taking your keys")
        await seat.sees("footer", "F9 Fill")
        seat.bursts("e", "ㄉ")
        await seat.sees("form", "That is Zhuyin")
        seat.bursts("escape", "ｆ", "ｖ")
        await seat.sees("ladder", "7001")
        await seat.rests()
        assert not live.market.fills


async def test_typing_on_into_a_form_that_a_reconnection_closed_trades_nothing(live):
    order = await live.enter("7001", "sell", "27.90", 1000)
    async with Proxy(live.url) as proxy, seated(live, "K", url=proxy.url) as seat:
        await seat.press("tab", "tab", "down", "b", "tab", "tab", "a")
        proxy.cut()
        await seat.sees("messages", "The form was closed")
        seat.bursts("c", "c", "enter")
        await seat.rests()
        assert order in live.market.orders
        assert seat.panel("form") == []


async def test_the_mouse_picks_a_row_a_view_and_an_action(live):
    await live.enter("7001", "sell", "27.60", 1000)
    second = await live.enter("7001", "buy", "28.30", 1000)
    async with seated(live) as seat:
        await seat.pilot.click("#orders", offset=(10, 3))
        await seat.pilot.click("#footer", offset=(3, 0))
        await until(lambda: [trade.order for trade in live.market.fills] == [second])
        await seat.pilot.click("#tabs", offset=(12, 0))
        await seat.sees("ladder", "7001")


async def test_the_bell_rings_for_a_duty_a_clock_running_out_and_a_halt(live, monkeypatch):
    rings = []
    monkeypatch.setattr(Workstation, "bell", lambda self: rings.append(1))
    async with seated(live) as seat:
        await live.do("A", Withdraw("7001"))
        live.jump(165)
        await until(lambda: len(rings) == 1)
        await live.enter("7014", "sell", "96.00", 1000)
        await live.enter("7014", "buy", "99.50", 1000)
        await until(lambda: len(rings) == 2)
        await live.do("OP", HaltTrading("x", "7001"))
        await until(lambda: len(rings) == 3)
        await seat.press("ctrl+g")
        await live.do("OP", HaltTrading("x", "7014"))
        await seat.sees("header", "2 halted")
    assert len(rings) == 3


@pytest.mark.parametrize("opening", ["/", "?"])
async def test_ctrl_c_leaves_whatever_is_open(live, opening):
    async with seated(live, "V") as seat:
        await seat.press(opening, "ctrl+c")
        await until(lambda: seat.app.return_code == 0)
