// Finds room for the chart's labels, so that none lies on another or on a mark.

/** @typedef {{left: number, top: number, width: number, height: number}} Box */

export const LABEL_HEIGHT = 14;
/** No figure or letter of the chart's type is wider, on average. */
const LETTER_WIDTH = 6.6;

/** @param {string} text */
export const widthOf = (text) => Math.ceil(text.length * LETTER_WIDTH) + 4;

/** @type {(a: Box, b: Box) => boolean} */
const meet = (a, b) => a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;

export class Room {
  /** @type {Box[]} */
  #taken = [];
  #width;
  #height;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.#width = width;
    this.#height = height;
  }

  /** @param {Box} box */
  reserve(box) {
    this.#taken.push(box);
  }

  /**
   * Takes the first of the places that is free, if one is.
   * @param {string} text
   * @param {[left: number, top: number][]} places
   */
  take(text, places) {
    const box = places
      .map(([left, top]) => ({ left, top, width: widthOf(text), height: LABEL_HEIGHT }))
      .filter(({ left, top, width, height }) => left >= 0 && top >= 0 && left + width <= this.#width && top + height <= this.#height)
      .find((candidate) => !this.#taken.some((other) => meet(candidate, other)));
    if (box) this.reserve(box);
    return box;
  }
}
