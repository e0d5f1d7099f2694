"""The market's rules: state, a command and a time go in, and events come out."""

from clickfill_server.engine.core import Engine

__all__ = ["Engine"]
