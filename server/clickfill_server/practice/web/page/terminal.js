// A small terminal: it paints the desk's output, and reports the mouse, the focus and an input method's text.
// It reads only what Textual writes: text, cursor moves, styles and the status question. The rest is skipped.

import { WIDTHS } from "./widths.js";

const TOKEN = /\x1b\[([0-?]*)[ -/]*([@-~])|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|([^\x1b])/gu;
const UNFINISHED = /\x1b(\[[0-?]*[ -/]*|\][^\x07\x1b]*\x1b?)?$/;
// What precedes text for the clipboard, which is in base 64.
const COPY = "\x1b]52;c;";
const PLAIN = { color: "#fff", background: "#000" };
const BLANK = { text: " ", style: PLAIN };
const NAMED_COLOURS = "000 c00 4a0 ca0 36a 757 09a ddd 555 e22 8e3 fe5 79c a8a 3ee eee".split(" ");
const STYLE_CODES = {
  1: { bold: true }, 2: { dim: true }, 3: { italic: true }, 4: { underline: true }, 7: { reverse: true },
  9: { strike: true }, 39: { color: PLAIN.color }, 49: { background: PLAIN.background },
};
NAMED_COLOURS.forEach((hex, n) => {
  const code = n < 8 ? 30 + n : 82 + n;
  STYLE_CODES[code] = { color: `#${hex}` };
  STYLE_CODES[code + 10] = { background: `#${hex}` };
});

function clamp(number, low, high) {
  return Math.min(Math.max(number, low), high);
}

// Return how many cells a character takes, as the desk counts them. WIDTHS has [first code point, cells] for each run.
function cellsOf(character) {
  const code = character.codePointAt(0);
  return code < 127 ? 1 : WIDTHS.findLast(([first]) => first <= code)[1];
}

// Return the style after a "select graphic rendition" sequence. The desk is run in true colour.
function restyled(style, codes) {
  while (codes.length) {
    const code = codes.shift();
    if (code === 38 || code === 48) {
      const [, ...rgb] = codes.splice(0, codes[0] === 2 ? 4 : 2);
      style = { ...style, [code === 38 ? "color" : "background"]: `rgb(${rgb})` };
    } else {
      style = code ? { ...style, ...STYLE_CODES[code] } : PLAIN;
    }
  }
  return style;
}

export class Terminal {
  columns = 80;
  rows = 24;
  #element;
  #screen;
  #input;
  #listener;
  #cell = { width: 9, height: 18 };
  // Rows of { text, style }. The second cell of a wide character has no text.
  #grid = [];
  #changed = new Set();
  #x = 0;
  #y = 0;
  #style = PLAIN;
  #decoder = new TextDecoder();
  #unfinished = "";

  // `listener` has the functions resized(), statusAsked(), report(sequence), typed(text) and copied(text).
  constructor(element, listener) {
    this.#element = element;
    this.#screen = element.querySelector("#rows");
    this.#input = element.querySelector("textarea");
    this.#listener = listener;
    this.#watchInputMethod();
    this.#watchMouse();
    this.#input.onfocus = () => listener.report("\x1b[I");
    this.#input.onblur = () => listener.report("\x1b[O");
    this.#fit();
    new ResizeObserver(() => this.#fit() && listener.resized()).observe(element);
  }

  focus() {
    this.#input.focus({ preventScroll: true });
  }

  reset() {
    this.#grid = [];
    this.#style = PLAIN;
    this.#decoder = new TextDecoder();
    this.#unfinished = "";
    this.#x = this.#y = 0;
    this.#fit();
  }

  // A message may end in the middle of a character or a sequence.
  write(bytes) {
    const text = this.#unfinished + this.#decoder.decode(bytes, { stream: true });
    this.#unfinished = text.match(UNFINISHED)?.[0] ?? "";
    const whole = text.slice(0, text.length - this.#unfinished.length);
    for (const [sequence, parameters, command, character] of whole.matchAll(TOKEN)) {
      if (character >= " ") this.#put(character);
      else if (character === "\n") this.#y += 1;
      else if (character === "\r") this.#x = 0;
      else if (sequence.startsWith(COPY)) this.#listener.copied(atob(sequence.slice(COPY.length, -1)));
      else if (command && /^[\d;]*$/.test(parameters)) this.#obey(command, parameters.split(";").map(Number));
    }
  }

  #obey(command, numbers) {
    if (command === "m") this.#style = restyled(this.#style, numbers);
    else if (command === "H") [this.#y, this.#x] = [(numbers[0] || 1) - 1, (numbers[1] || 1) - 1];
    else if (command === "n" && numbers[0] === 5) this.#listener.statusAsked();
  }

  #put(character) {
    const row = this.#grid[this.#y], x = this.#x, cells = cellsOf(character), style = this.#style;
    this.#x += cells;
    if (!row || this.#x > this.columns) return;
    if (cells) {
      // Overwriting half of a wide character erases the other half.
      if (!row[x].text) row[x - 1] = { ...row[x - 1], text: " " };
      if (row[x + cells]?.text === "") row[x + cells] = { ...row[x + cells], text: " " };
      row[x] = { text: character, style };
      if (cells === 2) row[x + 1] = { text: "", style };
    } else if (x) {
      const base = row[x - 1].text ? x - 1 : x - 2;
      row[base] = { ...row[base], text: row[base].text + character };
    }
    this.#repaint(this.#y);
  }

  // Fill the window, within the sizes that the server accepts. Return whether the size changed.
  #fit() {
    const ruler = this.#element.querySelector("#ruler"), { width, height } = ruler.getBoundingClientRect();
    this.#cell = { width: width / ruler.textContent.length, height: Math.ceil(height) };
    const columns = clamp(Math.floor(this.#element.clientWidth / this.#cell.width), 20, 400);
    const rows = clamp(Math.floor(this.#element.clientHeight / this.#cell.height), 5, 150);
    const resized = columns !== this.columns || rows !== this.rows;
    Object.assign(this, { columns, rows });
    this.#element.style.setProperty("--row", `${this.#cell.height}px`);
    this.#grid = Array.from({ length: rows }, (_, y) =>
      Array.from({ length: columns }, (_, x) => this.#grid[y]?.[x] ?? BLANK),
    );
    this.#screen.replaceChildren(...this.#grid.map(() => document.createElement("div")));
    this.#grid.forEach((_, y) => this.#changed.add(y));
    this.#paint();
    return resized;
  }

  #repaint(y) {
    if (!this.#changed.size) requestAnimationFrame(() => this.#paint());
    this.#changed.add(y);
  }

  #paint() {
    for (const y of this.#changed) this.#screen.children[y]?.replaceChildren(...this.#spans(this.#grid[y]));
    this.#changed.clear();
    // An input method opens its list of candidates at the cursor.
    this.#input.style.left = `${Math.min(this.#x, this.columns - 2) * this.#cell.width}px`;
    this.#input.style.top = `${Math.min(this.#y, this.rows - 1) * this.#cell.height}px`;
  }

  // Any character but ASCII may come from a font of another width, so each is placed in its own cells.
  *#spans(row) {
    const isAscii = (cell) => cell.text.length === 1 && cell.text <= "~";
    for (let start = 0, end = 1; start < row.length; start = end++) {
      const { style } = row[start], ascii = isAscii(row[start]);
      while (end < row.length && (ascii ? isAscii(row[end]) && row[end].style === style : !row[end].text)) end++;
      const span = document.createElement("span");
      const [color, background] = style.reverse ? [style.background, style.color] : [style.color, style.background];
      const [left, right] = [start, end].map((x) => Math.round(x * this.#cell.width));
      span.textContent = row.slice(start, end).map((cell) => cell.text).join("");
      span.className = ["bold", "italic", "underline", "strike"].filter((name) => style[name]).join(" ");
      Object.assign(span.style, { left: `${left}px`, width: `${right - left}px`, background });
      span.style.color = style.dim ? `color-mix(in srgb, ${color}, ${background})` : color;
      yield span;
    }
  }

  // The page takes ordinary keys before they reach the text area, so any text in it is an input method's.
  #watchInputMethod() {
    const input = this.#input;
    const commit = () => {
      if (input.value) this.#listener.typed(input.value);
      input.value = input.className = "";
    };
    input.addEventListener("compositionstart", () => (input.className = "composing"));
    input.addEventListener("compositionend", commit);
    input.addEventListener("input", (event) => event.isComposing || commit());
  }

  // Report presses, drags and the wheel in the SGR mouse encoding. With Shift, the browser selects text instead.
  #watchMouse() {
    let pressed = null, scrolled = 0;
    const report = (event, button, final = "M") => {
      const { left, top } = this.#screen.getBoundingClientRect();
      const x = clamp(Math.floor((event.clientX - left) / this.#cell.width) + 1, 1, this.columns);
      const y = clamp(Math.floor((event.clientY - top) / this.#cell.height) + 1, 1, this.rows);
      this.#listener.report(`\x1b[<${button + 8 * event.altKey + 16 * event.ctrlKey};${x};${y}${final}`);
    };
    this.#element.onmousedown = (event) => {
      if (event.shiftKey || event.button > 2) return;
      event.preventDefault();
      this.focus();
      report(event, (pressed = event.button));
    };
    addEventListener("mousemove", (event) => pressed !== null && report(event, 32 + pressed));
    addEventListener("mouseup", (event) => {
      if (pressed !== null) report(event, pressed, "m");
      pressed = null;
    });
    this.#element.onwheel = (event) => {
      // Ctrl with the wheel zooms. A touchpad sends many small moves, which add up to a row.
      if (event.ctrlKey) return;
      scrolled += event.deltaY * (event.deltaMode ? this.#cell.height : 1);
      if (Math.abs(scrolled) < this.#cell.height) return;
      report(event, scrolled < 0 ? 64 : 65);
      scrolled = 0;
    };
  }
}
