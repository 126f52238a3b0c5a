// How a user has answered today's invitations, in words.

/** @param {API.Score} score */
export function scoreText({ average_percent, invitations, suspended, suspended_in }) {
  const where = suspended ? ", suspended" : suspended_in.length > 0 ? `, suspended in ${suspended_in.join(", ")}` : "";
  return `${average_percent}% of ${invitations}${where}`;
}
