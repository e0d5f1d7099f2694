"""What a broker's desk has for its clients beyond their orders. None of it has a key, or room until it applies."""

from clickfill_tui.broker.allocating import Allocating
from clickfill_tui.broker.deferring import Deferring
from clickfill_tui.broker.foreign_mark import ForeignMark
from clickfill_tui.broker.own_limits import OwnLimits
from clickfill_tui.frame.desk import Desk
from clickfill_tui.frame.late_settlement import LateSettlement
from clickfill_tui.panels.blotter import Blotter
from clickfill_tui.viewer.omnibus import Omnibus


def serve_clients(desk: Desk, blotter: Blotter, foreign: ForeignMark) -> None:
    desk.extend(LateSettlement(desk))
    desk.extend(omnibus := Omnibus(desk))
    allocating = Allocating(desk, omnibus.pools)
    desk.offer(foreign.offers(), Deferring(desk, blotter).offers(), allocating.offers(), OwnLimits(desk).offers())
