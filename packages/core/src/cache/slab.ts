const SIZE = 32 * 1024;

/** A buffer that several fingerprints share. To allocate and free one for each takes as long as to hash the prompt. */
export class Slab {
  static #open: Slab | undefined;

  readonly buffer: ArrayBuffer;
  /** How many remembered calls keep it alive. */
  keepers = 0;
  #used = 0;

  /** A slab that has room for so many numbers. */
  static for(count: number): Slab {
    const open = Slab.#open;
    if (open && open.#used + 4 * count <= open.buffer.byteLength) return open;
    return 4 * count > SIZE / 4 ? new Slab(4 * count) : (Slab.#open = new Slab(SIZE));
  }

  private constructor(bytes: number) {
    this.buffer = new ArrayBuffer(bytes);
  }

  /** Takes a copy of the first so many numbers. */
  keep(numbers: Int32Array, count: number): Int32Array {
    const copy = new Int32Array(this.buffer, this.#used, count);
    this.#used += 4 * count;
    for (let at = 0; at < count; at++) copy[at] = numbers[at]!;
    return copy;
  }
}
