"""What /health answers: 200 only from the server that is taking commands, so that a load balancer can follow it."""

from http import HTTPStatus

from clickfill_server.journal.seam import Unavailable
from clickfill_server.venue.clock import SystemClock
from clickfill_server.venue.core import Venue
from clickfill_server.venue.standing import Standing


def health(venue: Venue | None, standing: Standing | None) -> tuple[HTTPStatus, str]:
    serving = venue is not None and not venue.goodbye
    status = HTTPStatus.OK if serving else HTTPStatus.SERVICE_UNAVAILABLE
    if not standing:
        lines = ["ok" if serving else "stopping"]
    elif serving:
        lines = ["ok", f"serving: {standing.name}", f"standby: {', '.join(standing.standbys) or 'none'}"]
    elif trouble := venue.failure.trouble if venue and isinstance(venue.failure, Unavailable) else standing.trouble:
        lines = [f"not serving: the database {trouble}"]
    else:
        state = f"catching up, {standing.behind:,} records behind" if standing.behind else "standing by"
        lines = [state, f"serving: {standing.holder or 'none'}", f"standby: {standing.name}"]
    # A wrong clock leaves the status alone: the market is trading, and a load balancer must go on sending to it.
    clock = venue.clock if venue else standing and standing.clock
    if isinstance(clock, SystemClock) and (report := clock.report(venue.market.at if venue else 0)):
        lines.append(f"clock: {report}")
    return status, "".join(f"{line}\n" for line in lines)
