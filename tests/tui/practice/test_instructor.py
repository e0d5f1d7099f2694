from clickfill_protocol import SetSpeed, connect
from tests.support.classes import a_class
from tests.support.desks import sitting
from tests.support.live import until


async def test_the_desk_opens_on_the_class_and_runs_it_to_a_debrief():
    async with (
        a_class("--seed=1", "--stocks=2") as hosted,
        connect(hosted.url, hosted.tokens["instructor"]) as client,
        sitting(client) as seat,
    ):
        await seat.sees("stocks", "Board (2)")
        await seat.sees("banner", "starts the class", "E closes the day")
        await seat.sees("leaderboard", "1 T01", "1 T02", "0 / 0")
        await seat.press("L")
        await seat.sees("choices", "T02")
        await seat.press("down", "enter")
        await seat.confirms("new link to T02")
        await until(lambda: "cf_" in seat.text(), seat.text)
        async with connect(hosted.url, seat.app.clipboard) as trainee:
            assert trainee.firm == "T02"
        await seat.press("escape", "U", "|")
        await seat.sees("banner", "pauses")
        await client.send(SetSpeed(60))
        await seat.sees("leaderboard", "0 / 1")
        await seat.press("E")
        await seat.confirms("End the session")
        await until(lambda: "Missed a duty: T0" in seat.text() and "Median" in seat.text(), seat.text)
