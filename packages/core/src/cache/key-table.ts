const BUCKETS = 8192;
/** A bucket's keys and ids fill one line of the processor's cache. */
const WIDTH = 2 * 8;

/**
 * Ids by hashed keys, in a fixed space: in a full bucket the lowest id gives way. Every call files ten keys, and a
 * `Map` that gains and loses so many took a quarter of the detector's time.
 */
export class KeyTable {
  readonly #cells = new Int32Array(BUCKETS * WIDTH);

  /** Returns 0 for none. */
  get(key: number): number {
    const cells = this.#cells;
    const start = (key & (BUCKETS - 1)) * WIDTH;
    for (let at = start; at < start + WIDTH; at += 2) if (cells[at] === key) return cells[at + 1]!;
    return 0;
  }

  set(key: number, id: number): void {
    const cells = this.#cells;
    const start = (key & (BUCKETS - 1)) * WIDTH;
    let place = start;
    for (let at = start; at < start + WIDTH && cells[place] !== key; at += 2)
      if (cells[at] === key || cells[at + 1]! < cells[place + 1]!) place = at;
    cells[place] = key;
    cells[place + 1] = id;
  }
}
