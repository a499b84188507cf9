// Fetch the signal in tiles around the view, and remember the last few.

const TILE_S = 20;
const KEPT = 40;
const AT_ONCE = 3;
const RETRY_MS = 2000;

export class Tiles {
  /** @type {Map<number, import("./types.js").Tile>} */
  #loaded = new Map();
  /** @type {Set<number>} */
  #loading = new Set();
  failed = false;

  /**
   * @param {string} url
   * @param {number} durationS
   * @param {() => void} onChange
   */
  constructor(url, durationS, onChange) {
    this.url = url;
    this.last = Math.ceil(durationS / TILE_S) - 1;
    this.onChange = onChange;
  }

  /**
   * Return the tiles at hand for a stretch, and ask for the others and for its neighbours.
   * @param {number} startS
   * @param {number} endS
   */
  covering(startS, endS) {
    const first = Math.floor(startS / TILE_S);
    const count = Math.min(Math.floor(endS / TILE_S), this.last) - first + 1;
    const needed = Array.from({ length: count }, (_, offset) => first + offset);
    // Few at once, so that a fast drag does not queue up tiles that it has already left.
    for (const number of [...needed, first + count, first - 1]) {
      const exists = number >= 0 && number <= this.last;
      const asked = this.#loaded.has(number) || this.#loading.has(number);
      if (exists && !asked && this.#loading.size < AT_ONCE) this.#load(number);
    }
    const tiles = needed.flatMap((number) => this.#loaded.get(number) ?? []);
    return { tiles, complete: tiles.length === needed.length };
  }

  /** @param {number} number */
  async #load(number) {
    this.#loading.add(number);
    try {
      const response = await fetch(`${this.url}?start_s=${number * TILE_S}&end_s=${(number + 1) * TILE_S}`);
      if (!response.ok) throw new Error(response.statusText);
      this.#loaded.set(number, await response.json());
      this.failed = false;
      if (this.#loaded.size > KEPT) this.#loaded.delete([...this.#loaded.keys()][0]);
    } catch {
      this.failed = true;
      this.onChange();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    this.#loading.delete(number);
    this.onChange();
  }
}
