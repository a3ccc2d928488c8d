// Calls to the public API. Paths are relative, so the console also works behind a proxy's prefix.

import { askForKey, storedKey } from "./key.js";
import { pause, visit } from "./navigation.js";
import { h } from "./ui/dom.js";

const MOST_TRIES = 4; // of a read, while the service says that it is busy

/** A refusal, with the service's stable code and its words. */
export class Problem extends Error {
  constructor({ code, detail }) {
    super(detail);
    Object.assign(this, { code, detail });
  }
}

export const get = (path, query) => json("GET", path, { query });
export const post = (path, body = {}) => json("POST", path, { body });
export const patch = (path, body, query) => json("PATCH", path, { body, query });
/** A read that one write needs of another, so that leaving the page does not end it. */
export const getForWrite = (path) => json("GET", path, { outlastsPage: true });
export const remove = (path, query) => send("DELETE", path, { query });
export const upload = (path, file, query) => json("POST", path, { body: file, query });

/** For `catch`: null in place of the refusal with this code. */
export const unless = (code) => (error) => {
  if (error.code !== code) throw error;
  return null;
};

/** Every item of a list, across its pages. */
export async function all(path, query) {
  const items = [];
  let cursor;
  do {
    const page = await get(path, { ...query, limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

/** Saves a table as the service writes it. A plain link could not carry the key. */
export const downloadCsv = (path, filename, query) => download(path, filename, query, "text/csv");

export async function download(path, filename, query, accept) {
  const response = await send("GET", path, { query, accept });
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function json(method, path, options) {
  return (await send(method, path, options)).json();
}

async function send(method, path, options) {
  const { query, body, accept = "application/json", tries = 1 } = options;
  const isJson = body !== undefined && !(body instanceof Blob);
  const headers = { Accept: accept };
  if (body) headers["Content-Type"] = isJson ? "application/json" : "application/octet-stream";
  if (storedKey()) headers.Authorization = `Bearer ${storedKey()}`;

  const response = await fetch(`v1/${path}?${queryString(query)}`, {
    method,
    headers,
    body: isJson ? JSON.stringify(body) : body,
    // Leaving a page ends its reads, never its writes.
    signal: method === "GET" && !options.outlastsPage ? visit() : null,
  }).catch(unreachable);
  if (response.ok) return response;
  if (response.status === 401 && (await askForKey({ needed: true }))) {
    return send(method, path, options);
  }
  if (response.status === 429 && method === "GET" && tries < MOST_TRIES) {
    await pause(1000 * Number(response.headers.get("Retry-After") ?? 1));
    return send(method, path, { ...options, tries: tries + 1 });
  }
  const foreign = { code: "http_error", detail: `The server answered ${response.status}.` };
  const problem = await response.json().catch(() => null);
  throw new Problem(problem?.detail ? problem : foreign);
}

function unreachable(error) {
  if (error.name === "AbortError") throw error;
  const detail = "The service cannot be reached. Check that it is running, then try again.";
  throw new Problem({ code: "unreachable", detail });
}

function queryString(query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value == null ? [] : [[name, value]])),
  );
  return new URLSearchParams(pairs).toString();
}
