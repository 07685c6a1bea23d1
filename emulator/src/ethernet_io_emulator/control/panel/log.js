// The wire log.

import { boardPath, get } from "./api.js";
import { el, set, words } from "./dom.js";

const MAX_ROWS = 200;
const MAX_CHARACTERS = 4000;
const ESCAPES = { "\r": "\\r", "\n": "\\n", "\\": "\\\\" };

function printable(data) {
  const hex = (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`;
  const text = data.slice(0, MAX_CHARACTERS).replace(/[^ -~]|\\/g, (byte) => ESCAPES[byte] ?? hex(byte));
  return data.length > MAX_CHARACTERS ? `${text}… (${data.length} bytes)` : text;
}

function row(frame, start) {
  const summary = el(
    "summary",
    {},
    el("time", {}, (frame.time - start).toFixed(3)),
    el("span", {}, frame.port),
    el("b", {}, frame.direction),
    ...frame.faults.map((fault) => el("mark", {}, words(fault))),
    el("code", {}, printable(frame.data)),
  );
  const peer = `${frame.data.length} bytes ${frame.direction === "in" ? "from" : "to"} ${frame.peer}`;
  return el("details", { "data-frame": frame.direction }, summary, el("small", {}, peer));
}

export function wireLog({ name }) {
  let after = 0;
  let start;
  const rows = el("div.log", { "data-log": true });
  const matches = (item) => item.textContent.toLowerCase().includes(filter.value.toLowerCase());
  const sift = () => [...rows.children].forEach((item) => set(item, { hidden: !matches(item) }));
  const filter = el("input", { type: "search", placeholder: "Filter", "aria-label": "Filter", input: sift });
  const pause = el("input", { type: "checkbox" });
  const clear = el("button", { click: () => rows.replaceChildren() }, "Clear");
  const node = el("div", {}, el("div.bar", {}, filter, el("label", {}, pause, " Pause"), clear), rows);

  async function update() {
    const reply = pause.checked ? null : await get(`${boardPath(name)}/log?after=${after}`);
    if (!reply?.log.length) return;
    start ??= reply.log[0].time;
    after = reply.log.at(-1).number;
    rows.prepend(...reply.log.slice(-MAX_ROWS).reverse().map((frame) => row(frame, start)));
    while (rows.children.length > MAX_ROWS) rows.lastChild.remove();
    sift();
  }
  return { node, update };
}
