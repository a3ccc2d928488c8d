// Moving between pages. A visit lasts as long as its page is shown.

const PASSING = ["unreachable", "database_unavailable", "http_error"];

let current = new AbortController();

/** The signal that fires when the present page is left. */
export const visit = () => current.signal;

export function beginVisit() {
  current.abort();
  current = new AbortController();
  return current.signal;
}

export function go(hash) {
  if (hash === location.hash) refresh();
  else location.assign(hash);
}

/** An address with a query, of which the empty values are left out. */
export function withQuery(hash, query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${hash}?${new URLSearchParams(given)}` : hash;
}

/** Builds the present page again from the service's answers. */
export function refresh() {
  dispatchEvent(new Event("hashchange"));
}

/** Writes in a row outlast a page but not the tab, so the browser asks before it closes that. */
export async function keepingTheTab(work) {
  const question = (event) => event.preventDefault();
  addEventListener("beforeunload", question);
  try {
    return await work();
  } finally {
    removeEventListener("beforeunload", question);
  }
}

/** Rejects with an AbortError if the page is left meanwhile. */
export async function pause(milliseconds) {
  const signal = visit();
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/** The first truthy answer of `step`, which is asked again through a restart of the service. */
export async function poll(step, milliseconds) {
  for (;;) {
    await pause(milliseconds);
    const answer = await step().catch((error) => {
      if (!PASSING.includes(error.code)) throw error;
    });
    if (answer) return answer;
  }
}
