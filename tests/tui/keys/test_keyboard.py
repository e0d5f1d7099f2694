import pytest

from tests.support.desks import seated
from tests.support.live import until
from tests.support.wires import Proxy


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


@pytest.mark.parametrize("opening", ["/", "?"])
async def test_ctrl_c_leaves_whatever_is_open(live, opening):
    async with seated(live, "V") as seat:
        await seat.press(opening, "ctrl+c")
        await until(lambda: seat.app.return_code == 0)
