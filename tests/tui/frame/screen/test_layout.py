import random

import pytest

from tests.support.desks import seated
from tests.support.terminal import Terminal


@pytest.mark.parametrize("firm", ["A", "K", "OP"])
async def test_every_view_fills_the_terminal_with_no_overlap_as_it_is_resized(live, firm):
    async with seated(live, firm) as seat:
        desk = seat.app.desk
        for size in [(200, 55), (80, 24), (171, 43), (120, 36)]:
            await seat.pilot.resize_terminal(*size)
            for name in desk.pages:
                desk.open_page(name)
                await seat.pilot.pause()
                area = desk.query_one("#panels")
                regions = [panel.region for panel in area.children if panel.display]
                assert [(a, b) for n, a in enumerate(regions) for b in regions[:n] if a.overlaps(b)] == []
                assert all(area.region.contains_region(region) for region in regions)
                assert all(panel.size.height > 2 or panel.most_lines == 1 for panel in desk.shown())
                assert sum(region.area for region in regions) > 0.97 * area.region.area
                assert desk.lit().display
                assert firm != "A" or (desk.orders.display and desk.clocks.display)


def test_a_window_that_is_dragged_about_ends_up_laid_out_for_its_last_size():
    rng = random.Random(1)
    with Terminal("sandbox", "--seed=1") as terminal:
        terminal.sees("My stocks")
        for _ in range(30):
            terminal.resizes(rng.randrange(80, 160), rng.randrange(24, 55))
            terminal.writes(b"\x1b[I")
        terminal.resizes(200, 55)
        terminal.sees("Bid left", "Needs", " Chart  7")
        terminal.waits(lambda: "q Quit" in terminal.text().split("\n")[54])
