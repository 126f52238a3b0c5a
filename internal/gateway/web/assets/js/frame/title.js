// The tab's title, which is all that shows of a tab in the background.

/** @type {Map<string, string>} */
const flags = new Map();

/**
 * Puts words into the title under a name, or takes them out. The latest name comes first.
 * @param {string} name
 * @param {string} [text]
 */
export function flagTitle(name, text) {
  if (text) flags.set(name, text);
  else flags.delete(name);
  const title = [...[...flags.values()].reverse(), "NYBX"].join(" · ");
  if (document.title !== title) document.title = title;
}

/** @param {string} text All that the title says once the screen has ended. */
export function resetTitle(text) {
  flags.clear();
  flagTitle("page", text);
}
