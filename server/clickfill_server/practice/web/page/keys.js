// Encoding a browser's key events as a terminal with the Kitty keyboard protocol would. That protocol says when a key
// repeats or comes up, and the desk needs both to tell a held key from a second press.

const NUMBERED = {
  Home: 1, Insert: 2, Delete: 3, End: 4, PageUp: 5, PageDown: 6,
  F1: 11, F2: 12, F3: 13, F4: 14, F5: 15, F6: 17, F7: 18, F8: 19, F9: 20, F10: 21, F12: 24,
};
const LETTERED = { ArrowUp: "A", ArrowDown: "B", ArrowRight: "C", ArrowLeft: "D" };
const CONTROLS = { Tab: 9, Enter: 13, Escape: 27, Backspace: 127 };
const MARKS = { BracketLeft: "[{", BracketRight: "]}", Minus: "-_", Equal: "=+", NumpadSubtract: "-", NumpadAdd: "+" };
const LONGEST_PASTE = 2000;

// Pasting, zooming, full screen, and the system's own shortcuts.
function isBrowsers(event) {
  const { key, ctrlKey, shiftKey } = event;
  const system = event.metaKey || ["OS", "Super", "Hyper"].some((name) => event.getModifierState(name));
  return system || key === "F11" || (ctrlKey && /^[v=+0-]$/i.test(key)) || (shiftKey && key === "Insert");
}

// Whether a modifier seems to have left the key as it is, so that it would pass for the plain key.
function isUnchanged({ key, code }) {
  return /^[a-z0-9 ]$/i.test(key) || Boolean(MARKS[code]?.includes(key));
}

export function isComposing(event) {
  return event.isComposing || event.keyCode === 229;
}

// Null for a key that is not the desk's.
export function encodeKey(event) {
  const { key } = event;
  if (!key || isBrowsers(event)) return null;
  const motion = event.type === "keyup" ? 3 : event.repeat ? 2 : 1;
  // AltGr types a layout's own marks, such as "[". With any other key it is Alt, though `altKey` may not say so.
  const altGraph = event.getModifierState("AltGraph");
  const alt = event.altKey || altGraph;
  const how = `${1 + event.shiftKey + 2 * alt + 4 * event.ctrlKey}:${motion}`;
  if (key in NUMBERED) return `\x1b[${NUMBERED[key]};${how}~`;
  if (key in LETTERED) return `\x1b[1;${how}${LETTERED[key]}`;
  if (key in CONTROLS) return `\x1b[${CONTROLS[key]};${how}u`;
  if ([...key].length > 1) return null;
  const cap = key.toLowerCase().codePointAt(0);
  const shiftedKeypad = event.shiftKey && /^Numpad(Add|Subtract)$/.test(event.code);
  const types = altGraph || shiftedKeypad ? !isUnchanged(event) : !(event.ctrlKey || alt);
  return types ? `\x1b[${cap};1:${motion};${key.codePointAt(0)}u` : `\x1b[${cap};${how}u`;
}

// Text that no one key typed. With no ESC inside, it cannot end its own brackets and go on as keys.
export function encodeText(text) {
  return `\x1b[200~${text.slice(0, LONGEST_PASTE).replaceAll("\x1b", "").toWellFormed()}\x1b[201~`;
}
