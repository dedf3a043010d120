// Requests to the server. Each carries the token from the page's own URL.
export const token = new URLSearchParams(location.search).get("token") ?? "";

export const withToken = (path: string) => `${path}?token=${encodeURIComponent(token)}`;

export const GONE = "The editor's server has stopped. Start it again, and open its new URL.";

/** A save that would replace something on disk. */
export class Conflict extends Error {}

export async function ask<Reply>(address: string, question: object = {}): Promise<Reply> {
  const request = { method: "POST", body: JSON.stringify(question) };
  const response = await fetch(withToken(`/api/${address}`), request).catch(() => {
    throw new Error(GONE);
  });
  const isJson = response.headers.get("content-type") === "application/json";
  const reply = isJson ? await response.json() : { error: await response.text() };
  if (response.ok) return reply;
  if (response.status === 403) throw new Error(GONE); // a new server has the port, and its own token
  throw response.status === 409 ? new Conflict(reply.error) : new Error(reply.error);
}

let lastTurn: Promise<unknown> = Promise.resolve();

/** Do `work` when all that was given here before has ended. Whatever writes files goes this way. */
export function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const result = lastTurn.then(work);
  lastTurn = result.catch(() => {});
  return result;
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : `${error}`);
