// New York time by the server's clock, whatever this machine's zone and clock say.

const newYork = new Intl.DateTimeFormat("en-US", {
  timeZone: "America/New_York",
  hourCycle: "h23",
  year: "numeric",
  month: "2-digit",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
});

let skew = 0;
/** A sandbox's time, which stands still between heartbeats. It is zero for any other server. */
let scripted = 0;

/** @param {API.Heartbeat} heartbeat */
export function setClock({ time, sandbox }) {
  skew = Date.parse(time) - Date.now();
  scripted = sandbox ? Date.parse(time) : 0;
}

/** The server's time, in milliseconds since the epoch. */
export const now = () => scripted || Date.now() + skew;

/**
 * What New York's clocks show at a time: "2026-01-02T15:04:05".
 * @param {number} time
 */
function wall(time) {
  const part = Object.fromEntries(newYork.formatToParts(time).map(({ type, value }) => [type, value]));
  return `${part.year}-${part.month}-${part.day}T${part.hour}:${part.minute}:${part.second}`;
}

/**
 * The time of day in New York: "15:04:05". The server writes its instants in that zone already.
 * @param {number | Instant} time
 */
export const clockText = (time) => (typeof time === "string" ? time : wall(time)).slice(11, 19);

/**
 * When New York's clocks show a time of day, on the day that it is there at another time.
 * @param {number} sameDay
 * @param {number} seconds Since midnight, as a clock reads.
 */
export function atClock(sameDay, seconds) {
  const wanted = Date.parse(`${wall(sameDay).slice(0, 10)}T00:00:00Z`) + seconds * 1000;
  /** @param {number} guess */
  const correct = (guess) => guess + wanted - Date.parse(`${wall(guess)}Z`);
  // The second correction is for a day on which the clocks change.
  return correct(correct(wanted));
}
