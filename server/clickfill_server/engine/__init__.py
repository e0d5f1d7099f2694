"""The market's rules: state, a command and a time go in, and events come out."""

from clickfill_server.engine.core import Engine
from clickfill_server.engine.ledger import roles_for
from clickfill_server.engine.past import Past

__all__ = ["Engine", "Past", "roles_for"]
