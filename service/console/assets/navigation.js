// Moving between pages. A visit lasts as long as its page is shown.

const PASSING = ["unreachable", "database_unavailable", "rate_limited", "http_error"];

let current = new AbortController();

/** The signal that fires when the present page is left. */
export const visit = () => current.signal;

export function beginVisit() {
  current.abort();
  current = new AbortController();
  return current.signal;
}

export function go(hash, { replace = false } = {}) {
  if (hash === location.hash) refresh();
  else if (replace) location.replace(hash);
  else location.assign(hash);
}

/** Builds the present page again from the service's answers. */
export function refresh() {
  dispatchEvent(new Event("hashchange"));
}

/**
 * The first truthy answer of `step`, which is asked again through a restart of the service.
 * Leaving the page rejects it with an AbortError.
 */
export async function poll(step, milliseconds) {
  const signal = visit();
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    signal.throwIfAborted();
    const answer = await step().catch((error) => {
      if (!PASSING.includes(error.code)) throw error;
    });
    if (answer) return answer;
  }
}
