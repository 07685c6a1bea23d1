// The client of the control API.

let queue = Promise.resolve();
let writes = 0;

async function request(path, options) {
  const response = await fetch(`api/${path}`, options);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

export const boardPath = (name) => `boards/${encodeURIComponent(name)}`;

/** Read; the result is null if a write ended meanwhile, since it may be stale. */
export async function get(path) {
  const before = writes;
  const body = await request(path, { signal: AbortSignal.timeout(10000) });
  return before === writes ? body : null;
}

/** Write, after all earlier writes. */
export function post(path, values = {}) {
  const headers = { "Content-Type": "application/json" };
  const send = () => request(path, { method: "POST", headers, body: JSON.stringify(values) });
  const result = queue.then(send).finally(() => {
    writes += 1;
    dispatchEvent(new Event("written"));
  });
  queue = result.catch(() => {});
  return result;
}
