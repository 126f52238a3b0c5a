// A basket: a file or pasted rows that the server reads, the user looks over, and the page enters row by row.

import { Failure, call, enterOrder, failure, sentence, sleep } from "../core/api.js";
import { counted, dollars, grouped } from "../core/money.js";
import { openDialog } from "../ui/dialog.js";
import { find, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { LOT_COLUMNS, extrasText, mtvText } from "./columns.js";
import { showNews } from "./news.js";
import { Reading } from "./reading.js";
import { cautions, groupText, valueOf } from "./terms.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Column } from "../ui/table.js" */

/**
 * Each row keeps the id that the preview gave it, so sending a row again never enters it twice.
 * @typedef {{line: number, order?: Entry, stage: keyof typeof STAGES, note: string}} Row
 */

/** @satisfies {Record<string, [string, Tone]>} */
const STAGES = {
  ready: ["Ready", "plain"],
  caution: ["Check", "warn"],
  error: ["Error", "bad"],
  unknown: ["Unknown", "warn"],
  entered: ["Entered", "good"],
  repeat: ["Entered earlier", "plain"],
  refused: ["Refused", "bad"],
};

const THROTTLE_WAIT = 250;
const TYPING_WAIT = 300;
/** Past the server's limit, so that a larger file is refused and not cut short. */
const MAX_BYTES = 2 << 20;

/**
 * Copies a file's bytes. A browser reads a File from the disk at each use, and will not once it has changed there.
 * @param {Blob} file
 * @returns {Promise<Blob | Failure>}
 */
async function copyOf(file) {
  try {
    return new Blob([await file.slice(0, MAX_BYTES).arrayBuffer()]);
  } catch {
    return new Failure({ code: "invalid", reason: "the browser could not open it: choose the file again" });
  }
}

/** @param {Entry} order */
const accountText = ({ account, capacity }) =>
  [account, capacity !== "agency" && capacity?.replace("_", " ")].filter(Boolean).join(", ");

/** @type {Column<Entry>[]} */
const ENTRY_COLUMNS = [
  { title: "Order id", kind: "word id", text: (order) => order.client_order_id },
  ...LOT_COLUMNS,
  { title: "Limit", kind: "price", text: (order) => order.price },
  { title: "MTV", kind: "count", text: mtvText },
  { title: "Peg, expiry", kind: "word", text: extrasText },
  { title: "Group", kind: "word", text: groupText },
  { title: "Account", kind: "word", text: accountText },
];

/** @type {Column<Row>[]} */
const COLUMNS = [
  { title: "Line", kind: "word quiet", text: (row) => String(row.line) },
  ...ENTRY_COLUMNS.map(({ title, kind, text, tone }) => ({
    title,
    kind,
    text: (/** @type {Row} */ { order }) => (order && text?.(order)) ?? "",
    tone: (/** @type {Row} */ { order }) => (order && tone?.(order)) ?? "plain",
  })),
  { title: "State", kind: "word status", text: (row) => STAGES[row.stage][0], tone: (row) => STAGES[row.stage][1] },
  { title: "Note", kind: "prose", text: (row) => row.note },
];

/** @param {Row} row */
const waiting = ({ stage }) => stage === "ready" || stage === "caution" || stage === "unknown";

/** @param {Desk} desk */
export const openBasket = (desk) => new BasketDialog(desk);

class BasketDialog {
  #desk;
  #dialog = openDialog("basket-template");
  #file = find("#basket-file", HTMLInputElement, this.#dialog);
  #paste = find("#basket-paste", HTMLTextAreaElement, this.#dialog);
  #columns = find("#basket-columns", HTMLFieldSetElement, this.#dialog);
  #summary = find("#basket-summary", HTMLElement, this.#dialog);
  #frame = find("#basket-table", HTMLElement, this.#dialog);
  #button = find("#basket-send", HTMLElement, this.#dialog);
  #table = new Table(this.#frame, { label: "The basket's rows", columns: COLUMNS, key: (row) => row.line });
  #reading = new Reading(this.#columns, () => this.#preview());
  /** @type {Promise<Blob | Failure> | undefined} The file as it was when it was chosen, or the pasted rows. */
  #source;
  /** @type {Row[]} */
  #rows = [];
  /** @type {string[]} */
  #remarks = [];
  /** Counts the previews asked for. Only the latest is shown. */
  #asked = 0;
  #sending = false;

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    this.#file.addEventListener("change", () => {
      this.#paste.value = "";
      this.#begin(this.#file.files?.[0]);
    });
    this.#paste.addEventListener("input", () => {
      this.#file.value = "";
      this.#begin(this.#paste.value.trim() ? new Blob([this.#paste.value]) : undefined, TYPING_WAIT);
    });
    // Emptied first, so that choosing the same file again, now corrected, counts as a change.
    this.#file.addEventListener("click", () => (this.#file.value = ""));
    this.#button.addEventListener("click", () => this.#send());
    this.#dialog.addEventListener("close", () => {
      if (!this.#sending && !this.#rows.some((row) => row.stage === "unknown")) return;
      showNews(
        "A basket was closed part of the way through. See which of its rows entered before you send it again.",
        "warn",
      );
    });
  }

  /**
   * @param {Blob | undefined} source
   * @param {number} wait
   */
  #begin(source, wait = 0) {
    this.#source = source && copyOf(source);
    this.#reading.clear();
    this.#columns.disabled = false;
    this.#preview(wait);
  }

  async #preview(wait = 0) {
    const asked = ++this.#asked;
    this.#rows = [];
    this.#show(this.#source ? "Reading…" : "");
    await sleep(wait);
    const source = await this.#source;
    if (!source || asked !== this.#asked) return;
    try {
      if (source instanceof Failure) throw source;
      /** @type {Basket} */
      const basket = await call("POST", this.#reading.path, source);
      if (asked !== this.#asked) return;
      this.#reading.show(basket);
      if (basket.unsettled) return this.#show(sentence(basket.unsettled), "bad");
      const ignored = basket.ignored_columns.join(", ");
      this.#remarks = [ignored && `Columns ignored: ${ignored}.`, ...(basket.notes ?? []).map(sentence)];
      this.#rows = basket.rows.map(({ line, order, error }) => {
        if (error || !order) return { line, order, stage: "error", note: sentence(error?.reason ?? "") };
        const note = cautions(order, this.#desk.markets.get(order.symbol)).join(" ");
        return { line, order, stage: note ? "caution" : "ready", note };
      });
      this.#show();
    } catch (error) {
      if (asked === this.#asked) this.#show(`The file was not read. ${failure(error).message}`, "bad");
    }
  }

  /** Enters the rows in order. It stops if the dialog is closed, or the server takes no orders. */
  async #send() {
    if (this.#sending) return;
    if (!this.#desk.link.live) return this.#show("Not sent: the screen is not live.", "bad");
    // The columns stay as they are from here on: a new preview has new ids, so its rows would enter again.
    this.#sending = this.#file.disabled = this.#paste.disabled = this.#columns.disabled = true;
    let stop = "";
    for (let i = 0; i < this.#rows.length && !stop && this.#dialog.isConnected; i++) {
      stop = await this.#enter(i);
      if (i % 20 === 0) this.#show();
    }
    this.#sending = this.#file.disabled = this.#paste.disabled = false;
    // So would the pasted rows, after a small correction.
    this.#paste.value = "";
    this.#show(stop && `Stopped. ${stop} Sending the rest is safe: no row can enter twice.`, "bad");
    if (this.#button.hidden) find("[data-close]", HTMLElement, this.#dialog).focus();
  }

  /**
   * @param {number} i
   * @returns {Promise<string>} Why the rows after it must wait, if they must.
   */
  async #enter(i) {
    const row = this.#rows[i];
    while (row.order && waiting(row) && this.#dialog.isConnected) {
      const outcome = await enterOrder(row.order).catch(failure);
      if (typeof outcome === "boolean") {
        this.#rows[i] = { ...row, stage: outcome || row.stage === "unknown" ? "entered" : "repeat", note: "" };
      } else if (outcome.code === "throttled") {
        await sleep(THROTTLE_WAIT);
        continue;
      } else if (outcome.ruled) {
        this.#rows[i] = { ...row, stage: "refused", note: outcome.message };
      } else {
        if (outcome.unknown) this.#rows[i] = { ...row, stage: "unknown", note: "It may have entered." };
        return outcome.message;
      }
      break;
    }
    return "";
  }

  /**
   * @param {string} notice In place of the totals.
   * @param {Tone} tone The notice's.
   */
  #show(notice = "", tone = "plain") {
    const rows = this.#rows;
    const toSend = rows.filter(waiting);
    /** @param {Row["stage"][]} stages */
    const count = (...stages) => rows.filter((row) => stages.includes(row.stage)).length;
    const value = toSend.reduce((sum, { order }) => sum + (order ? valueOf(order) : 0n), 0n);
    const faults = [
      count("caution") && `${grouped(count("caution"))} to check first.`,
      count("error") && `${counted(count("error"), "row")} with errors left out.`,
      count("refused") && `${grouped(count("refused"))} refused.`,
      count("repeat") && `${grouped(count("repeat"))} had entered earlier.`,
      ...this.#remarks,
    ].filter(Boolean);
    const totals = [
      count("entered") && `${counted(count("entered"), "order")} entered.`,
      toSend.length && `${counted(toSend.length, "order")} ready, worth ${dollars(value)}.`,
      ...faults,
    ].filter(Boolean);

    if (notice || rows.length === 0) setText(this.#summary, notice, tone);
    else setText(this.#summary, totals.join(" "), faults.length > 0 ? "warn" : "good");
    this.#frame.hidden = rows.length === 0;
    this.#table.show(rows);
    this.#button.hidden = toSend.length === 0;
    setText(this.#button, this.#sending ? "Entering…" : `Enter ${counted(toSend.length, "order")}`);
  }
}
