"""The keys that steer a practice venue: its clock, its events and its end."""

from typing import TYPE_CHECKING, Literal

from clickfill_protocol.commands import Inject, SetSpeed
from clickfill_tui.i18n import _

if TYPE_CHECKING:
    from clickfill_tui.desk import Desk


SPEEDS = (0.25, 0.5, 1, 2, 5, 10, 30, 60, 200)


class Steering:
    def __init__(self, desk: "Desk") -> None:
        self._desk, self._before = desk, 1.0

    def do_pause(self) -> None:
        speed = self._desk.client.speed
        self._before = speed or self._before
        self.set_speed(0 if speed else self._before)

    def do_faster(self) -> None:
        self.set_speed(next((speed for speed in SPEEDS if speed > self._desk.client.speed), SPEEDS[-1]))

    def do_slower(self) -> None:
        self.set_speed(next((speed for speed in reversed(SPEEDS) if speed < self._desk.client.speed), SPEEDS[0]))

    def set_speed(self, speed: float) -> None:
        self._desk.sender.send(SetSpeed(speed))


class Injecting:
    """An instructor's keys, which act on the selected stock."""

    def __init__(self, desk: "Desk") -> None:
        self._desk = desk

    def do_inject_news(self) -> None:
        self._inject("news")

    def do_inject_burst(self) -> None:
        self._inject("burst")

    def do_inject_duty(self) -> None:
        self._inject("duty")

    def _inject(self, what: Literal["news", "burst", "duty"]) -> None:
        symbol = self._desk.stocks.cursor
        self._desk.sender.send(Inject(what, symbol), _("Injected in {symbol}.", symbol=symbol))


class Finishing:
    def __init__(self, desk: "Desk") -> None:
        self._desk = desk

    def do_finish(self) -> None:
        desk = self._desk
        desk.confirm(
            _("End the session now?"),
            _("The market closes, and you get the debrief."),
            lambda: desk.sender.send(Inject("close")),
        )
