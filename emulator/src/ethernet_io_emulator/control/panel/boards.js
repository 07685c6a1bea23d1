// Draws a board. Each part returns its node and a function that brings it up to date.
//
// Browser tests can rely on [data-board="NAME"] and, inside it, on [data-output="N"], [data-input="N"] and
// [data-analog="N"], each with a data-state of on or off. [data-nav="NAME"] selects a board, and [data-tab="log"]
// (or faults, dael, details) a tab.

import { boardPath, post } from "./api.js";
import { el, fill, numberField, set, show } from "./dom.js";

const onOff = (value) => (value ? "on" : "off");
const rounded = (value) => (value === null ? null : Number(value.toFixed(3)));
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

function lamp({ number }) {
  const label = el("small");
  const node = el("div.pin", { role: "img", "data-output": number }, el("i.lamp", {}, number), label);
  const update = ({ label: text, value }) => {
    const name = `Output ${number} ${text}: ${onOff(value)}`;
    set(node, { "data-state": onOff(value), "aria-label": name, title: text });
    show(label, text);
  };
  return { node, update };
}

function toggle({ number }, path) {
  const label = el("small");
  const click = () => post(`${path}/inputs/${number}`, { value: !isPressed(node) });
  const node = el("button.pin", { "data-input": number, click }, el("i.toggle", {}, el("b", {}, number)), label);
  const update = ({ label: text, value }) => {
    const name = `Input ${number} ${text}`;
    set(node, { "data-state": onOff(value), "aria-pressed": String(value), "aria-label": name, title: text });
    show(label, text);
  };
  return { node, update };
}

function slider({ number }, path) {
  const send = (value) => post(`${path}/analog/${number}`, { value });
  const input = () => send(range.valueAsNumber);
  const range = el("input", { type: "range", "aria-label": `Analog input ${number}`, input });
  const field = numberField(
    { "aria-label": `Analog input ${number}, exact value`, placeholder: "none", title: "Empty: disconnected" },
    send,
  );
  const [label, unit] = [el("small"), el("small")];
  const node = el("div.channel", { "data-analog": number }, el("b", {}, number), label, range, field, unit);
  const update = (channel) => {
    const step = 10 ** Math.floor(Math.log10((channel.high - channel.low) / 100));
    set(range, { min: channel.low, max: channel.high, step });
    if (!range.matches(":active")) range.value = channel.value ?? channel.low;
    fill(field, rounded(channel.value));
    set(node, { "data-state": onOff(channel.value !== null) });
    show(set(label, { title: channel.label }), channel.label);
    show(unit, channel.unit);
  };
  return { node, update };
}

function gauge({ number }) {
  const meter = el("meter", { "aria-label": `Analog output ${number}` });
  const [label, reading, unit] = [el("small"), el("span"), el("small")];
  const node = el("div.channel", { "data-analog-output": number }, el("b", {}, number), label, meter, reading, unit);
  const update = (channel) => {
    set(meter, { min: channel.low, max: channel.high, value: channel.value });
    show(label, channel.label);
    show(reading, rounded(channel.value));
    show(unit, channel.unit);
  };
  return { node, update };
}

const GROUPS = [
  ["outputs", "Outputs", "pins", lamp],
  ["inputs", "Inputs", "pins", toggle],
  ["analog", "Analog in", "channels", slider],
  ["analog_outputs", "Analog out", "channels", gauge],
];

function group([key, title, layout, draw], board) {
  const parts = board[key].map((channel) => draw(channel, boardPath(board.name)));
  const row = el(`div.${layout}`, {}, ...parts.map((part) => part.node));
  const node = el("div.group", { role: "group", "aria-label": title }, el("h3", {}, title), row);
  return { node, update: (state) => parts.forEach((part, index) => part.update(state[key][index])) };
}

function addresses({ host, ports, device }) {
  // 0.0.0.0 is no address that a client could use.
  const prefix = host === "0.0.0.0" ? "port " : `${host}:`;
  const all = Object.entries(ports).map(([name, port]) => [name, prefix + port]);
  if (device) all.push(["serial", device]);
  return el("p.addresses", {}, ...all.map(([name, address]) => el("span", {}, `${name} `, el("code", {}, address))));
}

export function drawBoard(board) {
  const path = boardPath(board.name);
  const switchFor = (text, on, off) => {
    const click = ({ target }) => post(`${path}/${isPressed(target) ? off : on}`);
    return el("button.led", { "data-switch": text.toLowerCase(), click }, text);
  };
  const power = switchFor("Power", "start", "stop");
  const cable = switchFor("Network", "plug", "unplug");
  const reboot = el("button", { "data-switch": "reboot", click: () => post(`${path}/reboot`) }, "Reboot");
  const link = el("a", { href: `#${encodeURIComponent(board.name)}`, "data-nav": board.name }, board.name);
  const groups = GROUPS.filter(([key]) => board[key].length).map((row) => group(row, board));
  const node = el(
    "section.board",
    { "data-board": board.name, "data-kind": board.kind, "aria-label": board.name },
    el("header", {}, el("h2", {}, link), el("span.model", { title: board.mac }, board.model), power, cable, reboot),
    addresses(board),
    ...groups.map((part) => part.node),
  );
  const update = (state, selected) => {
    set(node, { "data-running": String(state.running) });
    set(link, { "aria-current": String(selected) });
    set(power, { "aria-pressed": String(state.running) });
    set(cable, { "aria-pressed": String(state.plugged), disabled: !state.running });
    groups.forEach((part) => part.update(state));
  };
  return { node, update };
}
