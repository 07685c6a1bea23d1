// A board's further state, and a form for its own actions.

import { boardPath, post } from "./api.js";
import { el, show } from "./dom.js";

const pretty = (value) => JSON.stringify(value, null, 2);

export function boardDetails({ name, actions }) {
  const action = el("select", { "aria-label": "Action" }, ...actions.map((text) => el("option", {}, text)));
  const values = el("input", { "aria-label": "Arguments as JSON", placeholder: '{"key": "value"}' });
  const [result, state] = [el("pre", { role: "status", "data-result": true }), el("pre", { "data-details": true })];

  async function submit(event) {
    event.preventDefault();
    const reply = await post(`${boardPath(name)}/actions/${action.value}`, JSON.parse(values.value || "{}"));
    show(result, reply.result === null ? "Done." : pretty(reply.result));
  }

  const form = el("form.bar", { submit, hidden: !actions.length }, action, values, el("button", {}, "Call"));
  const update = ({ mac, boots, details }) => show(state, pretty({ mac, boots, ...details }));
  return { node: el("div", {}, form, result, state), update };
}
