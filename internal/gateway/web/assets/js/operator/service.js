// The leader, Redis and the plugins.

import { call, sentence } from "../core/api.js";
import { setBanner } from "../frame/banners.js";
import { ask } from "../ui/dialog.js";
import { byId, html, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { poll } from "./poll.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Audited } from "./screen.js" */

/** @typedef {{part: string, name: string, state: string, tone: Tone, plugin?: PluginStatus}} Part */

const REFUSALS = { full: "Full", replicas: "Too few replicas", denied: "Refusing writes" };
const ROLES = { displaybook: "Display Book", broker: "Routing Broker" };
/** A swap waits for the legs that are out, and for the new plugin to start. */
const SWAP_PATIENCE = 120_000;

/**
 * @param {Desk} desk
 * @param {Audited} audited
 * @param {(count?: number) => void} onLegs Told how many legs are in doubt, if that is known.
 */
export function mountService(desk, audited, onLegs) {
  const warnings = byId("service-warnings");
  /** @type {Table<Part>} */
  const table = new Table(byId("plugins"), {
    label: "The service's parts",
    key: (row) => row.part,
    name: (row) => row.part,
    columns: [
      { title: "Part", kind: "name", text: (row) => row.part },
      { title: "Name", kind: "id", text: (row) => row.name },
      { title: "State", kind: "word", text: (row) => row.state, tone: (row) => row.tone },
      {
        title: "Actions",
        kind: "actions",
        buttons: [
          { text: (row) => (row.plugin ? "Swap…" : ""), press: (row) => row.plugin && swap(audited, row.plugin) },
        ],
      },
    ],
  });

  /** @param {string[]} texts */
  function warn(texts) {
    while (warnings.children.length > texts.length) warnings.lastElementChild?.remove();
    texts.forEach((text, i) =>
      setText(warnings.children[i] ?? warnings.appendChild(html("p", { class: "callout" })), text, "warn"),
    );
  }

  async function refresh() {
    /** @type {NodeStatus} */
    const status = await call("GET", "admin/status");
    if (desk.signal.aborted) return;
    table.show(parts(status));
    warn([
      ...status.plugins
        .filter((plugin) => plugin.last_error)
        .map((plugin) => `${ROLES[plugin.role]}: restarts ${plugin.restarts}, last error: ${plugin.last_error}`),
      ...status.plugins
        .filter((plugin) => plugin.record_error)
        .map((plugin) => `${ROLES[plugin.role]} cannot write its record of legs: ${plugin.record_error}`),
      ...status.plugins.flatMap(({ role, conditions = [], notices = [] }) => [
        ...conditions.filter(({ up }) => !up).map(({ name, detail }) => `${ROLES[role]}: ${name} is down. ${detail ?? ""}`),
        ...notices.map(({ time, text }) => `${ROLES[role]}, ${time.slice(0, 19).replace("T", " ")}: ${text}`),
      ]),
      ...(status.disputes ?? []).map(({ leg }) => `The venue disputes how leg ${leg} was settled.`),
      ...(status.gross_warnings ?? []).map(sentence),
      ...status.store.warnings.map(sentence),
    ]);
    setBanner(
      "node",
      status.problem ? { tone: "bad", title: "Taking no orders", text: sentence(status.problem) } : undefined,
    );
    byId("loss-open").hidden = !status.held;
    onLegs(status.leading ? status.legs_in_doubt : undefined);
  }
  poll(desk, 2000, refresh, ({ message }) => {
    table.show([], `The status is not known. ${message}`);
    warn([]);
    setBanner("node");
    onLegs();
  });
}

/**
 * @param {NodeStatus} status
 * @returns {Part[]}
 */
function parts({ node, commit, partition, leading, leader, store, plugins }) {
  return [
    { part: "Partition", name: partition, state: "", tone: "plain" },
    { part: "This node", name: node, state: leading ? "Leading" : "Standby", tone: leading ? "good" : "warn" },
    { part: "Commit", name: commit.replace(/^([0-9a-f]{12})[0-9a-f]+/, "$1"), state: "", tone: "plain" },
    {
      part: "Leader",
      name: leader ?? "",
      state: leader ? "Has lease" : "None",
      tone: leader ? "good" : "bad",
    },
    {
      part: "Redis",
      name: "",
      state: store.refusing ? REFUSALS[store.refusing] : store.answering ? "Answering" : "Unavailable",
      tone: store.answering && !store.refusing ? "good" : "bad",
    },
    ...plugins.map((plugin) => ({
      part: ROLES[plugin.role],
      name: plugin.name,
      state: sentence(plugin.state).slice(0, -1),
      tone: /** @type {Tone} */ (plugin.state === "running" ? "good" : plugin.state === "draining" ? "warn" : "bad"),
      plugin,
    })),
    ...plugins.flatMap(({ role, conditions = [] }) =>
      conditions.map(({ name, up }) => ({
        part: `${ROLES[role]}: ${name}`,
        name: "",
        state: up ? "Up" : "Down",
        tone: /** @type {Tone} */ (up ? "good" : "bad"),
      })),
    ),
  ];
}

/**
 * @param {Audited} audited
 * @param {PluginStatus} plugin
 */
function swap(audited, { role, name, choices }) {
  const others = choices.filter((choice) => choice !== name);
  return ask({
    title: `Swap the ${ROLES[role]}?`,
    verb: "Swap",
    text: `It is now ${name}. Its legs drain first, and resting orders keep their place. If the new plugin fails to start, this one goes on.`,
    input: {
      label: "New plugin",
      hint: "Only plugins that the config names can be chosen.",
      choices: [...others, name],
    },
    act: (choice) => audited("POST", `admin/plugins/${role}/swap`, { name: choice }, SWAP_PATIENCE),
  });
}
