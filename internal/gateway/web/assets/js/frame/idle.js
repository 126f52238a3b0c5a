// Tells the server that the user is there, and warns before it signs out one who is not.

import { call, failure } from "../core/api.js";
import { setBanner } from "./banners.js";

/** @import { Desk } from "../core/desk.js" */

const MINUTE = 60_000;

/**
 * The server does the signing out. The page does it only when it cannot hear the server.
 * @param {Desk} desk
 * @param {number} limit In milliseconds.
 */
export function watchIdle(desk, limit) {
  const notice = Math.min(MINUTE, limit / 4);
  // Tabs share a session, so they share its clock.
  const tabs = new BroadcastChannel("nybx.activity");
  let active = 0;
  tabs.onmessage = () => (active = Date.now());
  desk.signal.addEventListener("abort", () => tabs.close());

  function touch() {
    if (Date.now() - active < notice) return;
    active = Date.now();
    tabs.postMessage(null);
    call("POST", "session/touch").catch(failure);
  }
  touch();
  for (const type of ["keydown", "click", "wheel"])
    addEventListener(type, touch, { signal: desk.signal, passive: true, capture: true });

  desk.watch(["second"], () => {
    const left = active + limit - Date.now();
    const text =
      "You will be signed out within a minute. Press a key or click to stay. Open orders go on working either way.";
    setBanner("idle", left < notice ? { tone: "warn", title: "Idle", text } : undefined);
    if (left < 0 && !desk.link.live)
      queueMicrotask(() => desk.end("You were signed out for being idle. Signing out cancels no orders."));
  });
}
