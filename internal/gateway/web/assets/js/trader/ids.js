// Client order ids for orders and replaces that the user does not name.

/** No I, L, O or U, which are misread. */
const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const MAX_BYTES = 64;

/** @param {number} length */
const random = (length) =>
  Array.from(crypto.getRandomValues(new Uint8Array(length)), (byte) => ALPHABET[byte % 32]).join("");

export const newID = () => `W-${random(8)}`;

/**
 * The id for a replace. It keeps a user's own name for the order in view.
 * @param {string} id
 */
export function nextID(id) {
  const next = `${id.replace(/~[0-9A-Z]{6}$/, "")}~${random(6)}`;
  return /^W-[0-9A-Z]{8}$/.test(id) || new TextEncoder().encode(next).length > MAX_BYTES ? newID() : next;
}
