// The DAEL editor and debugger. An edit stays a draft until Run or Step loads it.
// The browser keeps one draft for each board, so that a reload does not lose it.

import { boardPath, post } from "./api.js";
import { el, fill, numberField, set, show, words } from "./dom.js";
import { stored } from "./storage.js";

const RUNNING = 2;
const DRAFT = "Draft, not on the board. Run or Step loads it, and Revert discards it.";
const EXAMPLE = "// Type a program, such as:\nwhile (1) {\n    REL1 = DIN1;\n}";

function variableTable(act) {
  const node = el("div.variables");
  const others = el("div.variables");
  const cells = new Map();

  function cell(name) {
    const editable = name.startsWith("VAR_");
    const entered = (value) => act("set_variable", { name, value: value ?? 0 });
    const field = editable ? numberField({}, entered) : el("input", { readonly: true });
    (editable ? node : others).append(el("label", {}, name, set(field, { "data-variable": name })));
    return cells.set(name, field).get(name);
  }

  const update = (variables) => {
    for (const [name, value] of Object.entries(variables)) fill(cells.get(name) ?? cell(name), value);
  };
  const all = el("details", {}, el("summary", {}, "Inputs, outputs and time"), others);
  return { node: el("div", {}, node, all), update };
}

export function daelEditor({ name }) {
  const act = async (action, values) => (await post(`${boardPath(name)}/actions/${action}`, values)).result;
  let loaded; // the source that the board has
  let status;
  let breakpoints = new Set();
  let problems = [];
  const draft = stored("localStorage", `draft/${name}`);
  let isKept = true; // false if the browser refused to store the draft

  const source = el("textarea", {
    "data-source": true, "aria-label": "DAEL program", placeholder: EXAMPLE, spellcheck: "false", wrap: "off",
    input() {
      problems = [];
      isKept = draft.write(isDraft() ? source.value : null);
      drawLines();
    },
  });
  const gutter = el("div.gutter");
  const messages = el("div.messages", { "data-diagnostics": true, role: "status" });
  const state = el("span.state", { "data-program-state": true });
  const notice = el("p.draft", { "data-draft": true, role: "status", hidden: true });
  const variables = variableTable(act);
  const isDraft = () => source.value !== loaded;

  function setLoaded(text) {
    loaded = text;
    if (draft.read() === loaded) draft.write(null);
  }

  async function readLoaded() {
    setLoaded((await act("program")).source.replace(/\r\n?/g, "\n"));
  }

  function drawLines() {
    const count = Math.max(source.value.split("\n").length, source.value ? 1 : 4);
    source.rows = count + 1;
    while (gutter.children.length > count) gutter.lastChild.remove();
    while (gutter.children.length < count) {
      const line = gutter.children.length + 1;
      const click = () => toggleBreakpoint(line);
      gutter.append(el("button", { "data-line": line, "aria-label": `Breakpoint on line ${line}`, click }, line));
    }
    const current = status?.paused && !isDraft() ? status.line : null;
    [...gutter.children].forEach((button, index) => {
      const arrived = index + 1 === current && button.getAttribute("aria-current") !== "step";
      set(button, {
        "aria-pressed": String(breakpoints.has(index + 1)),
        "aria-current": index + 1 === current ? "step" : "false",
        "data-problem": problems.find(({ line }) => line === index + 1)?.severity ?? false,
      });
      if (arrived) button.scrollIntoView({ block: "nearest" });
    });
  }

  async function toggleBreakpoint(line) {
    const lines = new Set(breakpoints);
    if (!lines.delete(line)) lines.add(line);
    if (!isDraft()) await act("set_breakpoints", { lines: [...lines] });
    breakpoints = lines;
    drawLines();
  }

  function goTo({ line, column }) {
    const before = source.value.split("\n").slice(0, line - 1);
    const offset = before.reduce((sum, text) => sum + text.length + 1, column - 1);
    source.focus();
    source.setSelectionRange(offset, offset + 1);
  }

  function report({ ok, diagnostics }) {
    problems = diagnostics;
    const items = diagnostics.map((found) => {
      const text = `${words(found.severity)} on line ${found.line}, column ${found.column}: ${found.message}`;
      return el("button", { "data-problem": found.severity, click: () => goTo(found) }, text);
    });
    messages.replaceChildren(...(items.length ? items : ["No errors or warnings."]));
    drawLines();
    return ok;
  }

  async function loadThen(action) {
    await readLoaded();
    if (isDraft()) {
      const [text, wanted] = [source.value, [...breakpoints]];
      if (!report(await act("load", { source: text }))) return;
      setLoaded(text);
      // An edit may have moved a statement away from under its breakpoint.
      let lines = [];
      await act("set_breakpoints", { lines });
      for (const line of wanted) {
        try {
          lines = (await act("set_breakpoints", { lines: [...lines, line] })).breakpoints;
        } catch (error) {
          messages.append(el("p", {}, `Breakpoint removed (${error.message})`));
        }
      }
    }
    await act(action);
  }

  async function revert() {
    await readLoaded();
    draft.write(null);
    source.value = loaded;
    problems = [];
    messages.replaceChildren();
  }

  const button = (text, click) => el("button", { "data-dael": text.toLowerCase(), click }, text);
  const buttons = {
    check: button("Check", async () => report(await act("check", { source: source.value }))),
    run: button("Run", () => loadThen("run")),
    step: button("Step", () => loadThen("step")),
    pause: button("Pause", () => act("pause")),
    resume: button("Continue", () => act("resume")),
    stop: button("Stop", () => act("stop")),
    revert: set(button("Revert", revert), { title: "Discard the draft, and show the program that the board has" }),
  };
  const node = el(
    "div",
    {},
    el("div.bar", {}, ...Object.values(buttons)),
    el("div.editor", {}, gutter, source),
    notice,
    el("div.bar", {}, state, el("small", {}, "Click a line number for a breakpoint.")),
    messages,
    variables.node,
  );

  async function update(board) {
    if (loaded === undefined) {
      await readLoaded();
      source.value = draft.read() ?? loaded;
      breakpoints = new Set(board.details.program.breakpoints);
    }
    status = board.details.program;
    if (!isDraft()) breakpoints = new Set(status.breakpoints);
    const running = status.state === RUNNING;
    set(buttons.pause, { disabled: !running || status.paused });
    set(buttons.resume, { disabled: !status.paused });
    set(buttons.stop, { disabled: !running });
    const text = status.paused ? `Paused before line ${status.line}` : words(status.state_name);
    show(state, [text, status.error].filter(Boolean).join(" · "));
    set(notice, { hidden: !isDraft() });
    show(notice, isKept ? DRAFT : `${DRAFT} This browser cannot keep it across a reload.`);
    variables.update(status.variables);
    drawLines();
  }
  return { node, update };
}
