// The latest prints. Dark ones are few and matter most, so a flood of regular ones does not push them out.

/** @typedef {TapeEntry & {busted?: boolean}} Print */

const MAX_REGULAR = 5000;
const MAX_DARK = 2000;

export class Tape {
  /** @type {Map<number, Print>} */
  regular = new Map();
  /** @type {Map<number, Print>} */
  dark = new Map();
  cursor = 0;

  /** @param {TapeEntry} entry */
  add(entry) {
    if (entry.seq <= this.cursor) return;
    this.cursor = entry.seq;
    const busted = this.dark.get(entry.busts ?? 0);
    if (busted) this.dark.set(busted.seq, { ...busted, busted: true });
    if (entry.market === "N.X") keepLatest(this.dark.set(entry.seq, entry), MAX_DARK);
    else keepLatest(this.regular.set(entry.seq, entry), MAX_REGULAR);
  }

  /** Oldest first. */
  prints() {
    return [...this.regular.values(), ...this.dark.values()].sort((a, b) => a.seq - b.seq);
  }
}

/**
 * Drops the entries that were put in first.
 * @template Key, Value
 * @param {Map<Key, Value>} map
 * @param {number} most
 */
export function keepLatest(map, most) {
  for (const key of map.keys()) {
    if (map.size <= most) return;
    map.delete(key);
  }
}
