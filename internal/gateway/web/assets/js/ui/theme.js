// Light or dark: the system's choice until the user makes one.

import { saveSetting, setting } from "./settings.js";

const root = document.documentElement;

export function restoreTheme() {
  root.dataset.theme = setting("theme");
}

export function switchTheme() {
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = dark ? "light" : "dark";
  saveSetting("theme", root.dataset.theme);
}
