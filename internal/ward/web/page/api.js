// Requests to the daemon.

/** The page's own address may hold a login, which fetch would refuse. @param {string} path */
export const address = (path) => new URL(`api/${path}`, location.origin + location.pathname).href;

/**
 * Fetches JSON, or throws an error in the daemon's words.
 * @param {string} path
 * @param {number} patience in milliseconds
 * @param {object} [body] to post
 */
export async function request(path, patience, body) {
  const post = body && { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(address(path), { ...post, signal: AbortSignal.timeout(patience) }).catch(() => {
    throw new Error("The daemon does not answer.");
  });
  if (!response.ok) throw new Error((await response.text()).trim().replace(/^./, (c) => c.toUpperCase()).replace(/\.?$/, "."));
  return response.json();
}

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/** Wraps a task so that a call does nothing while the last is under way. @param {() => Promise<void>} task */
export function oneAtATime(task) {
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      await task();
    } finally {
      busy = false;
    }
  };
}
