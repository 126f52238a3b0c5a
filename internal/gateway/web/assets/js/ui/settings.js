// The user's choices, which the browser keeps. Where it forbids storage, they last until the page is loaded again.

/** @typedef {"theme" | "sound"} Setting */

/** @type {Map<Setting, string>} */
const unsaved = new Map();

/** @param {Setting} name */
export function setting(name) {
  try {
    return unsaved.get(name) ?? localStorage.getItem(`nybx.${name}`) ?? "";
  } catch {
    return "";
  }
}

/**
 * @param {Setting} name
 * @param {string} value
 */
export function saveSetting(name, value) {
  try {
    localStorage.setItem(`nybx.${name}`, value);
  } catch {
    unsaved.set(name, value);
  }
}

/**
 * @param {() => void} changed Called when another tab changes one.
 * @param {AbortSignal} signal
 */
export const onSetting = (changed, signal) => addEventListener("storage", changed, { signal });
