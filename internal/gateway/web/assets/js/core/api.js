// Calls to the HTTP API.

const PATIENCE = 15_000;
/** Few enough entries that a busy server sends them well within that time. */
const PAGE = 1000;

/** A request that did not succeed. */
export class Failure extends Error {
  /** @param {Refusal} refusal */
  constructor({ code, reason, field, send_to }) {
    super(sentence(reason));
    this.code = code;
    this.field = field ?? "";
    this.sendTo = send_to ?? [];
  }

  /** Whether the request may have been carried out all the same. */
  get unknown() {
    return ["no_answer", "outcome_unknown", "internal"].includes(this.code);
  }

  /** Whether the rules were applied to the request. They are not to a repeat of one that was carried out. */
  get ruled() {
    return [
      "invalid",
      "unknown_symbol",
      "duplicate_id",
      "closed",
      "too_late",
      "already_pending",
      "over_limit",
    ].includes(this.code);
  }
}

export const noAnswer = () => new Failure({ code: "no_answer", reason: "the server did not answer" });

/**
 * Lets a fault in the page itself go on up.
 * @param {unknown} error
 */
export function failure(error) {
  if (error instanceof Failure) return error;
  throw error;
}

/**
 * Gives the server's lower-case phrase a capital and a full stop.
 * @param {string} text
 */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

let csrfToken = "";

/** @param {Session} session */
export function useSession(session) {
  csrfToken = session.csrf_token ?? "";
}

/**
 * Returns the response to a request that succeeded, with its body still to come.
 * @param {string} method
 * @param {string} path
 * @param {object | undefined} body JSON, or a CSV file.
 * @param {AbortSignal} signal
 */
export async function request(method, path, body, signal) {
  const headers = new Headers(method === "GET" ? {} : { "X-CSRF-Token": csrfToken });
  if (body) headers.set("Content-Type", body instanceof Blob ? "text/csv" : "application/json");
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(`api/v1/${path}`, { method, headers, body: content, signal, cache: "no-store" }).catch(
    () => null,
  );
  if (response?.ok) return response;
  // What a proxy says in the server's place tells nothing of the outcome.
  const refusal = await response?.json().catch(() => null);
  throw typeof refusal?.code === "string" && typeof refusal.reason === "string" ? new Failure(refusal) : noAnswer();
}

/**
 * @template Answer
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @param {number} patience In milliseconds.
 * @returns {Promise<Answer>}
 */
export async function call(method, path, body, patience = PATIENCE) {
  const response = await request(method, path, body, AbortSignal.timeout(patience));
  try {
    return JSON.parse((await response.text()) || "null");
  } catch {
    throw noAnswer();
  }
}

/**
 * Says whether the order is new, and not a repeat of one that had entered.
 * @param {Entry} entry
 */
export async function enterOrder(entry) {
  const response = await request("POST", "orders", entry, AbortSignal.timeout(PATIENCE));
  // The status is the answer. The body is read only to free the connection.
  await response.text().catch(() => "");
  return response.status === 201;
}

/**
 * Yields each page of a list.
 * @template {{next?: number}} Page
 * @param {string} path
 * @param {Record<string, string>} query
 * @returns {AsyncGenerator<Page>}
 */
export async function* pages(path, query = {}) {
  const parameters = new URLSearchParams({ ...query, limit: String(PAGE) });
  for (;;) {
    /** @type {Page} */
    const page = await call("GET", `${path}?${parameters}`);
    yield page;
    if (page.next === undefined) return;
    parameters.set("after", String(page.next));
  }
}

/**
 * Names an order in the query, since browsers rewrite an id such as ".." in a path.
 * @param {Order} order
 * @param {string} route
 */
export const orderPath = (order, route = "orders") =>
  `${route}/-?client_order_id=${encodeURIComponent(order.client_order_id)}`;

/** @param {number} milliseconds */
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
