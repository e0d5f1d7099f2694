// The page: a terminal, and the link to its desk on the server.

import { encodeKey, encodeText, isComposing } from "./keys.js";
import { NOTICES, again, notify } from "./notices.js";
import { Terminal } from "./terminal.js";

// The server sends a heartbeat every second.
const SILENT_MS = 3000;
const GIVE_UP_MS = 15000;
const RETRY_MS = 2000;
// The answer to the desk's status question, by which it knows how old the screen was when a key was pressed.
const STATUS = "\x1b[0n";

const terminal = new Terminal(document.getElementById("terminal"), {
  resized: () => send({ type: "size", ...size() }),
  statusAsked: () => send({ type: "keys", text: STATUS }),
  report: sendKeys,
  copied: offerLink,
  typed: (text) => sendKeys(encodeText(text)),
});
const token = takeToken();
let socket = null;
let drawn = false;
let heardAt = 0;
let ended = "unreachable";

// Move the token out of the address bar, which a projector shows. This tab keeps it, so that reloading works.
function takeToken() {
  const given = location.hash.slice(1, 201);
  try {
    if (given) sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname);
    return sessionStorage.getItem("token");
  } catch {
    return given;
  }
}

function send(message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

function isLive() {
  return drawn && performance.now() - heardAt < SILENT_MS;
}

function sendKeys(text) {
  if (isLive()) send({ type: "keys", text });
}

function size() {
  return { columns: terminal.columns, rows: terminal.rows };
}

function open() {
  let reached = false;
  heardAt = performance.now();
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/desk`);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => {
    reached = true;
    notify("opening");
    send({ type: "hello", token, ...size(), reads_chinese: navigator.language.startsWith("zh") });
  };
  socket.onmessage = ({ data }) => {
    heardAt = performance.now();
    if (typeof data === "string") hear(JSON.parse(data));
    else draw(new Uint8Array(data));
    if (drawn) notify(null);
  };
  // While trying again, the first cause stays in view.
  socket.onclose = ({ reason }) => end(reason in NOTICES ? reason : reached ? "lost" : null);
}

function end(why) {
  socket.onopen = socket.onmessage = socket.onclose = null;
  socket.close();
  socket = null;
  drawn = false;
  ended = why ?? (NOTICES[ended].then === "retry" ? ended : "unreachable");
  notify(ended);
  if (NOTICES[ended].then === "retry") setTimeout(open, RETRY_MS * (0.5 + Math.random()));
}

function draw(bytes) {
  if (!drawn) {
    drawn = true;
    terminal.reset();
    terminal.focus();
  }
  terminal.write(bytes);
}

function hear(message) {
  if (message.type === "welcome") {
    document.getElementById("tools").hidden = !message.exports;
  } else if (message.type === "results") {
    const href = URL.createObjectURL(new Blob([message.csv], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: "results.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}

// The desk cannot reach this machine's clipboard, so the instructor's new link is offered beside a button.
function offerLink(text) {
  document.getElementById("link").value = text;
  document.getElementById("copied").hidden = false;
}

function watchSilence() {
  if (socket && performance.now() - heardAt > GIVE_UP_MS) end(drawn ? "lost" : null);
  else if (drawn && !isLive()) notify("silent");
}

// Keys are read on the window, wherever the focus is, so that F5 and F12 are never the browser's.
function onKey(event) {
  if (!drawn || isComposing(event)) return;
  const text = encodeKey(event);
  if (text === null) return;
  event.preventDefault();
  sendKeys(text);
}

function onPaste(event) {
  event.stopPropagation();
  event.preventDefault();
  sendKeys(encodeText(event.clipboardData.getData("text/plain")));
}

addEventListener("keydown", onKey, true);
addEventListener("keyup", onKey, true);
addEventListener("paste", onPaste, true);
addEventListener("beforeunload", (event) => {
  if (drawn) event.preventDefault();
});
// Another link, opened in this tab.
addEventListener("hashchange", () => location.reload());
again.onclick = () => {
  notify("opening");
  open();
};
document.getElementById("export").onclick = () => {
  send({ type: "export" });
  terminal.focus();
};
document.getElementById("copy").onclick = () => {
  document.getElementById("link").select();
  // Unlike navigator.clipboard, this works without TLS too.
  document.getElementById("copied").hidden = document.execCommand("copy");
  terminal.focus();
};
setInterval(watchSilence, 500);
notify(token ? "opening" : "no_token");
if (token) open();
