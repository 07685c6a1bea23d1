// The fault controls. Every setting but the line's own is a fault's chance.

import { boardPath, get, post } from "./api.js";
import { el, fill, numberField, show, words } from "./dom.js";

const LINE = {
  latency: "Latency (s)",
  jitter: "Jitter (s)",
  late_by: "Late by (s)",
  downtime: "Downtime (s)",
  connection_limit: "Connection limit",
  min_gap: "Gap needed (s)",
  listen_delay: "Listens again after (s)",
  seed: "Seed",
};

export function faultControls({ name }) {
  const path = `${boardPath(name)}/faults`;
  const updates = [];

  function field(key, attributes) {
    const entered = (value) => post(path, { [key]: value ?? (key === "connection_limit" ? null : 0) });
    const node = numberField({ "data-fault": key, min: 0, ...attributes }, entered);
    updates.push(({ settings }) => fill(node, settings[key]));
    return node;
  }

  function row(fault) {
    const [planned, hits] = [el("td"), el("td", { "data-hits": fault })];
    updates.push(({ settings, injected }) => {
      const plans = settings.next.filter((plan) => plan.fault === fault);
      show(planned, plans.reduce((sum, plan) => sum + plan.count, 0) || "");
      show(hits, injected[fault] ?? "");
    });
    const chance = field(fault, { max: 1, "aria-label": `${words(fault)}, chance` });
    const click = () => post(`${path}/next`, { fault });
    const once = el("button", { "data-once": fault, "aria-label": `${words(fault)}, once`, click }, "Once");
    return el("tr", {}, el("th", { scope: "row" }, words(fault)), el("td", {}, chance), el("td", {}, once), planned, hits);
  }

  const line = Object.entries(LINE).map(([key, text]) => el("label", {}, text, field(key, { placeholder: "none" })));
  const heads = ["Fault", "Chance, 0 to 1", "Next frame", "Waiting", "Hits"].map((text) => el("th", {}, text));
  const body = el("tbody");
  const node = el(
    "div",
    {},
    el("div.fields", {}, ...line),
    el("table", {}, el("thead", {}, el("tr", {}, ...heads)), body),
    el("div.bar", {}, el("button", { "data-clear-faults": true, click: () => post(`${path}/clear`) }, "Clear all faults")),
  );

  async function update() {
    const faults = await get(path);
    if (!faults) return;
    if (!body.children.length) {
      body.append(...Object.keys(faults.settings).filter((key) => !(key in LINE) && key !== "next").map(row));
    }
    updates.forEach((apply) => apply(faults));
  }
  return { node, update };
}
