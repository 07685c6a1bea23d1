// Polls the emulator, and keeps the boards and the selected board's tool up to date.

import { get, post } from "./api.js";
import { drawBoard } from "./boards.js";
import { daelEditor } from "./dael.js";
import { boardDetails } from "./details.js";
import { el, set, show } from "./dom.js";
import { faultControls } from "./faults.js";
import { wireLog } from "./log.js";
import { stored } from "./storage.js";

const INTERVAL = 200;
const TOOLS = {
  log: { title: "Wire log", create: wireLog },
  faults: { title: "Faults", create: faultControls },
  dael: { title: "DAEL", create: daelEditor, fits: (board) => "program" in board.details },
  details: { title: "Details", create: boardDetails },
};

const byId = (id) => document.getElementById(id);
const cards = new Map();
const tools = new Map();
const lastTool = stored("sessionStorage", "tool");
let drawn = "";
let chosenTool = lastTool.read() in TOOLS ? lastTool.read() : "log";
let wake = () => {};
let errorTimer;

/** Redraw the boards if the set of boards has changed, as after a restart. */
function showBoards(boards, selected) {
  const layout = JSON.stringify(boards.map(({ name, model, ports }) => [name, model, ports]));
  if (layout !== drawn) {
    drawn = layout;
    cards.clear();
    boards.forEach((board) => cards.set(board.name, drawBoard(board)));
    byId("boards").replaceChildren(...[...cards.values()].map((card) => card.node));
  }
  boards.forEach((board) => cards.get(board.name).update(board, board === selected));
}

async function showTool(board) {
  const fits = (key) => TOOLS[key].fits?.(board) ?? true;
  const key = fits(chosenTool) ? chosenTool : "log";
  for (const tab of byId("tabs").children) {
    set(tab, { hidden: !fits(tab.dataset.tab), "aria-pressed": String(tab.dataset.tab === key) });
  }
  show(byId("selected"), board.name);
  const id = `${key}/${board.name}/${board.model}`;
  if (!tools.has(id)) tools.set(id, TOOLS[key].create(board));
  const tool = tools.get(id);
  if (byId("tool").firstChild !== tool.node) byId("tool").replaceChildren(tool.node);
  await tool.update(board);
}

async function refresh() {
  const [state, clock] = await Promise.all([get("boards"), get("clock")]);
  if (!state || !clock) return;
  set(byId("clock"), { hidden: !clock.manual });
  show(byId("clock").firstElementChild, clock.wall.slice(0, 21));
  const wanted = (board) => location.hash === `#${encodeURIComponent(board.name)}`;
  const selected = state.boards.find(wanted) ?? state.boards[0];
  showBoards(state.boards, selected);
  if (selected) await showTool(selected);
}

function showLink(live) {
  show(byId("link"), live ? "Live" : "No answer from the emulator");
  set(document.body, { "data-live": String(live) });
}

function showError(text) {
  show(byId("error"), text);
  clearTimeout(errorTimer);
  errorTimer = setTimeout(show, 8000, byId("error"), "");
}

async function poll() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    try {
      await refresh();
      showLink(true);
    } catch {
      showLink(false);
      // A restarted emulator numbers its frames from 1. Drafts of programs stay.
      [...tools.keys()].filter((id) => id.startsWith("log/")).forEach((id) => tools.delete(id));
    }
    // Poll less often with many boards, so that the panel does not slow them.
    const pause = document.hidden ? 2000 : Math.max(INTERVAL, 20 * cards.size);
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, pause))]);
  }
}

for (const [key, { title }] of Object.entries(TOOLS)) {
  const click = () => {
    chosenTool = key;
    lastTool.write(key);
    wake();
  };
  byId("tabs").append(el("button", { "data-tab": key, click }, title));
}
for (const button of document.querySelectorAll("[data-advance]")) {
  set(button, { click: () => post("clock", { advance: Number(button.dataset.advance) }) });
}
for (const event of ["hashchange", "written", "visibilitychange"]) addEventListener(event, () => wake());
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  showError(event.reason.message);
});
poll();
