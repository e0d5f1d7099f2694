from tests.support.desks import seated


async def test_a_viewer_gets_the_public_board_and_no_trading_action(live):
    await live.enter("7001", "sell", "27.50", 1000)
    async with seated(live, "V") as seat:
        await seat.sees("stocks", "Board (3)")
        await seat.sees("tape", "sold 27.50 1,000")
        assert not [action for action in seat.app.desk.keyboard.keymap.keys if action.trades]
