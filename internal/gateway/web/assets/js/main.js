// Signs in, and puts up the trader's or the operator's screen for as long as the session lasts.

import { call, failure, sleep, useSession } from "./core/api.js";
import { setClock } from "./core/clock.js";
import { Desk } from "./core/desk.js";
import { checkSession, follow } from "./core/feed.js";
import { mountBanners } from "./frame/banners.js";
import { watchIdle } from "./frame/idle.js";
import { resetTitle } from "./frame/title.js";
import { mountTop } from "./frame/top.js";
import { mountOperator } from "./operator/screen.js";
import { mountTrader } from "./trader/screen.js";
import { byId, find, html, setText, stamp } from "./ui/dom.js";
import { bindShortcuts, guardPresses } from "./ui/keys.js";
import { restoreTheme } from "./ui/theme.js";

const form = find("#sign-in", HTMLFormElement);
const user = find("[name=user]", HTMLInputElement, form);
const password = find("[name=password]", HTMLInputElement, form);
const problem = find(".problem", HTMLElement, form);

/** A sign-in replaces the cookie of every tab, so each is told of it. */
const signIns = new BroadcastChannel("nybx.sign-in");

/**
 * Takes the screen, and all that it showed, out of the page.
 * @param {string} notice
 */
function showGate(notice) {
  document.getElementById("desk")?.remove();
  resetTitle("Sign in");
  byId("gate").hidden = false;
  setText(byId("gate-notice"), notice);
  if (!form.contains(document.activeElement)) (user.value ? password : user).focus();
}

/** @param {Session} session */
function start(session) {
  if (document.getElementById("desk")) return;
  if (!session.account) return showGate("");
  useSession(session);
  setClock(session);
  byId("gate").hidden = true;
  document.body.append(stamp("desk-template"));

  const desk = new Desk(session.account, showGate);
  signIns.addEventListener("message", () => checkSession(desk).catch(failure), { signal: desk.signal });
  mountTop(desk);
  mountBanners(desk);
  const main = find("#desk > main", HTMLElement);
  const shortcuts = session.account.role === "operator" ? mountOperator(desk, main) : mountTrader(desk, main);
  bindShortcuts(shortcuts, byId("keys"), desk.signal);
  watchIdle(desk, (session.idle_seconds ?? Infinity) * 1000);
  follow(desk);
}

/** @param {SubmitEvent} event */
async function signIn(event) {
  event.preventDefault();
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  setText(problem, "");
  try {
    /** @type {Session} */
    const session = await call("POST", "session", { user: user.value.trim(), password: password.value });
    signIns.postMessage(null);
    start(session);
  } catch (error) {
    const { message, sendTo } = failure(error);
    problem.append(message, ...sendTo.flatMap((url) => [" ", html("a", { href: url }, url)]));
    password.focus();
  } finally {
    password.value = "";
    form.ariaBusy = null;
  }
}

/** Takes up a session from before a reload, as soon as the server can say whether there is one. */
async function resume() {
  while (!document.getElementById("desk")) {
    try {
      return start(await call("GET", "session"));
    } catch (error) {
      showGate(`${failure(error).message} Trying again.`);
      await sleep(2000);
    }
  }
}

restoreTheme();
guardPresses();
form.addEventListener("submit", signIn);
resume();
