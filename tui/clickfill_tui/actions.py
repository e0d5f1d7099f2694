"""Everything that a key can do. This one table feeds the keys, the footer and the help."""

from typing import NamedTuple

from clickfill_protocol.records import Role


class Action(NamedTuple):
    # The desk's method is `do_` followed by this.
    name: str
    keys: tuple[str, ...]
    label: str
    # Empty where the action above speaks for both.
    help: str
    roles: tuple[Role, ...] = ("dealer", "broker", "operator", "viewer")
    in_footer: bool = True


_DEALER: tuple[Role, ...] = ("dealer",)
ACTIONS = (
    Action("fill", ("f", "f9"), "Fill", "Fill the order under the cursor, as the preview shows", _DEALER),
    Action("best", ("space", "f5"), "Best", "Put the cursor on the order whose fill has the best edge", _DEALER),
    Action("pair", ("p", "f8"), "Fill pair", "Fill both sides of the most urgent spread duty", _DEALER),
    Action("requote", ("r", "f4"), "Requote", "Make the most urgent quote whole, or else the selected one", _DEALER),
    Action("edit", ("e", "f2"), "Edit quote", "Type a quote for the selected stock", _DEALER),
    Action("previous_stock", ("left",), "Previous stock", "Select the previous or the next stock", in_footer=False),
    Action("next_stock", ("right",), "Next stock", "", in_footer=False),
    Action("up", ("up",), "Up", "Move in the panel whose title is lit", in_footer=False),
    Action("down", ("down",), "Down", "", in_footer=False),
    Action("page_up", ("pageup",), "Page up", "Move by a page", in_footer=False),
    Action("page_down", ("pagedown",), "Page down", "", in_footer=False),
    Action("first", ("home",), "First", "Move to the first or the last row", in_footer=False),
    Action("last", ("end",), "Last", "", in_footer=False),
    Action("next_panel", ("tab",), "Next panel", "Light the next or the previous panel", in_footer=False),
    Action("previous_panel", ("shift+tab",), "Previous panel", "", in_footer=False),
    Action("help", ("?", "f1"), "Help", "Show this help"),
    Action("quit", ("q", "ctrl+q"), "Quit", "Leave the workstation"),
)


class Keymap:
    def __init__(self, role: Role) -> None:
        self.actions = [action for action in ACTIONS if role in action.roles]
        self._by_key = {key: action for action in self.actions for key in action.keys}
        self._by_name = {action.name: action for action in self.actions}

    def find(self, key: str, character: str | None) -> Action | None:
        return self._by_key.get(key) or self._by_key.get(character or "")

    def key_of(self, name: str) -> str:
        return key_name(self._by_name[name].keys[0])


def key_name(key: str) -> str:
    return key if len(key) == 1 else key.title().replace("Pageup", "PgUp").replace("Pagedown", "PgDn")
