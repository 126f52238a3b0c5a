// Reads the server's event stream. EventSource would hide why a stream was refused.

import { Failure, noAnswer, request } from "./api.js";

/**
 * Yields the events that come together, until the stream fails, which it throws, or the signal ends it.
 * @param {string} path
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<StreamEvent[]>}
 */
export async function* events(path, signal) {
  const stream = new AbortController();
  const stop = () => stream.abort();
  signal.addEventListener("abort", stop, { signal: stream.signal });
  try {
    const response = await request("GET", path, undefined, stream.signal);
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; !signal.aborted;) {
      const chunk = await reader?.read().catch(() => null);
      if (!chunk || chunk.done) throw noAnswer();
      const blocks = (rest + chunk.value).split("\n\n");
      rest = blocks.pop() ?? "";
      const batch = blocks.flatMap(parse);
      yield batch.filter(({ name }) => name !== "end");
      for (const { name, data } of batch) if (name === "end") throw new Failure(data);
    }
  } finally {
    stop();
  }
}

/**
 * @param {string} block
 * @returns {StreamEvent[]}
 */
function parse(block) {
  /** @param {string} field */
  const value = (field) =>
    block
      .split("\n")
      .find((line) => line.startsWith(field))
      ?.slice(field.length)
      .trim();
  const [name, data] = [value("event:"), value("data:")];
  return name && data ? [/** @type {StreamEvent} */ ({ name, data: JSON.parse(data) })] : [];
}
