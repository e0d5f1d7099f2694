"""The mapping between keys and actions, after the user's remapping."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import _
from clickfill_tui.keys.actions import ACTIONS, Action, CommonAction
from clickfill_tui.keys.reader import CUT_SHORT
from clickfill_tui.settings.home import is_guest

_NAMED = r"f\d\d?|space|enter|tab|escape|backspace|delete|insert|home|end|pageup|pagedown|up|down|left|right"
_KEY = re.compile(rf"\S|((ctrl|alt|shift)\+)*({_NAMED})|((ctrl|alt)\+)+\w")


class Keymap:
    """The keys of one desk's actions."""

    def __init__(self, actions: Iterable[Action], remapped: Mapping[str, Sequence[str]]) -> None:
        """Check the user's [keys] settings and apply them. A remapped key is taken from the action that had it."""
        settings = {action.setting for action in ACTIONS}
        for name in sorted(remapped.keys() - settings):
            for meant in get_close_matches(name, settings, 1):
                raise InputError(_("[keys] names no action {name!r}: did you mean {meant}?", name=name, meant=meant))
            raise InputError(_("[keys] names no action {name!r}: the manual lists the actions", name=name))
        actions = list(actions)
        taken: dict[str, str] = {}
        for name in (action.setting for action in actions):
            for key in remapped.get(name, ()):
                if not _KEY.fullmatch(key):
                    blanks = {"name": name, "key": key}
                    raise InputError(
                        _('[keys] gives {name} the key {key!r}: write one such as "g" or "shift+f9"', **blanks)
                    )
                if taken.setdefault(key, name) != name:
                    blanks = {"key": key, "one": taken[key], "other": name}
                    raise InputError(_("[keys] gives {key!r} to both {one} and {other}: keep one", **blanks))

        def defaults(action: Action) -> list[str]:
            return [key for key in action.default_keys if key not in taken and not _is_browser_shortcut(key)]

        self.keys = {action: tuple(remapped.get(action.setting, defaults(action))) for action in actions}
        self._remapped = remapped
        self._by_key = {key: action for action, keys in self.keys.items() for key in keys}

    def find(self, key: str, character: str | None) -> Action | None:
        """Return a key's action. A full-width character, from an input method, runs only a repeatable action."""
        if action := self._by_key.get(key):
            return action
        typed = unicodedata.normalize("NFKC", character or "") if "ctrl+" not in key and "alt+" not in key else ""
        action = self._by_key.get("space" if typed == " " else typed)
        return action if action and (typed == character or action.repeats) else None

    def asks_first(self, action: Action, key: str) -> bool:
        """Return whether the key is a capital that Caps Lock may have caused, and that the user did not choose."""
        return key.isupper() and action.setting not in self._remapped

    def explain_unbound_key(self, key: str) -> str | None:
        """Explain why a key has no action, if the keyboard or the terminal may be the cause."""
        if key.isupper() and key.lower() in self._by_key:
            return _("{key} does nothing here. Is Caps Lock on?", key=key)
        if _is_browser_shortcut(key):
            return _("{key} does nothing in a browser. F10 finds any action.", key=key_name(key))
        if re.fullmatch(r"f(1[3-9]|20)", key):
            return _("This terminal numbers its shifted F keys its own way: see Keyboard in the manual.")
        if key == CUT_SHORT:
            return _("A key right after Esc, or on a slow link, did not arrive whole: press it again.")
        return None

    def key_of(self, action: Action, *, function: bool = False) -> str:
        """Return the name of an action's key to show the user. With `function`, prefer a function key."""
        keys = self.keys.get(action, ())
        preferred = [key for key in keys if function and is_function_key(key)]
        if keys:
            return key_name((*preferred, *keys)[0])
        # An action with no key is shown as the command palette's key and the name to type.
        palette = self.keys.get(CommonAction.COMMANDS) if action in self.keys else None
        return f"{key_name(palette[0])}{_(action.label)}" if palette else "-"


def is_function_key(key: str) -> bool:
    return bool(re.search(r"(^|\+)f\d+$", key))


def _is_browser_shortcut(key: str) -> bool:
    """Return whether the key may be meant for the browser that shows this desk, as Ctrl+F5 and Shift+F10 are."""
    return "+" in key and is_function_key(key) and is_guest()


def key_name(key: str) -> str:
    return key if len(key) == 1 else key.title().replace("Pageup", "PgUp").replace("Pagedown", "PgDn")
