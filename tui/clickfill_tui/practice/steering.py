"""The keys that control a practice market's clock, and the key that ends the session."""

from clickfill_protocol.terms.commands import Inject, SetSpeed
from clickfill_protocol.translation import _
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.extension import Extension
from clickfill_tui.keys.actions import Offers, PracticeAction

SPEEDS = (0.25, 0.5, 1, 2, 5, 10, 30, 60, 200)


class ClockKeys(Extension):
    """The keys that pause the clock and change its speed."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._speed_before_pause = desk, 1.0

    def offers(self) -> Offers:
        return {
            PracticeAction.PAUSE: self.do_pause,
            PracticeAction.FASTER: self.do_faster,
            PracticeAction.SLOWER: self.do_slower,
        }

    def do_pause(self) -> None:
        speed = self._desk.client.speed
        self._speed_before_pause = speed or self._speed_before_pause
        self.set_speed(0 if speed else self._speed_before_pause)

    def do_faster(self) -> None:
        self.set_speed(next((speed for speed in SPEEDS if speed > self._desk.client.speed), SPEEDS[-1]))

    def do_slower(self) -> None:
        self.set_speed(next((speed for speed in reversed(SPEEDS) if speed < self._desk.client.speed), SPEEDS[0]))

    def set_speed(self, speed: float) -> None:
        self._desk.sender.send(SetSpeed(speed))


class FinishKey(Extension):
    """The key that closes the market early, after asking."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def offers(self) -> Offers:
        return {PracticeAction.FINISH: self.do_finish}

    def do_finish(self) -> None:
        desk = self._desk
        desk.confirm(
            _("End the session now?"),
            _("The market closes, and you get the debrief."),
            lambda: desk.sender.send(Inject("close")),
        )
