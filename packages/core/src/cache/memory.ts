import type { PastCall } from './call.ts';
import { KeyTable } from './key-table.ts';

const MAX_BYTES = 8 * 1024 * 1024;
const MAX_CALLS = 4096;
/** Long enough to tell that a cache of an hour has expired. */
const MAX_AGE_MS = 2 * 3_600_000;
/** Ids are 32-bit numbers. */
const LAST_ID = 2 ** 31 - 1;

/** An upper bound for a call without its slab, and with its share of the table. */
const CALL_BYTES = 2560;

/** The calls that have ended, each under several keys. The oldest gives way. Calls drive this, and no timer. */
export class Memory {
  #table = new KeyTable();
  /** A ring, of the ids from `#oldest` up to `#next`. */
  readonly #calls: (PastCall | undefined)[] = Array.from({ length: MAX_CALLS });
  #oldest = 1;
  #next = 1;
  #bytes = 0;

  /** Keys are hashes, so whoever finds a call checks that it fits. */
  find(key: number): PastCall | undefined {
    return this.#at(this.#table.get(key));
  }

  add(call: PastCall, keys: number[]): void {
    if (this.#next === LAST_ID) this.#startAgain();
    const { slab } = call.print;
    this.#bytes += CALL_BYTES + (slab.keepers++ === 0 ? slab.buffer.byteLength : 0);
    while (this.#bytes > MAX_BYTES || this.#next - this.#oldest === MAX_CALLS) this.#drop(this.#oldest++);
    call.id = this.#next++;
    this.#calls[call.id % MAX_CALLS] = call;
    for (const key of keys) this.#table.set(key, call.id);
  }

  remove(call: PastCall): void {
    if (this.#at(call.id) === call) this.#drop(call.id);
  }

  expire(now: number): void {
    while (this.#oldest < this.#next && now - (this.#at(this.#oldest)?.startTime ?? -Infinity) > MAX_AGE_MS)
      this.#drop(this.#oldest++);
  }

  #at(id: number): PastCall | undefined {
    return id >= this.#oldest ? this.#calls[id % MAX_CALLS] : undefined;
  }

  #drop(id: number): void {
    const slab = this.#calls[id % MAX_CALLS]?.print.slab;
    if (slab) this.#bytes -= CALL_BYTES + (--slab.keepers === 0 ? slab.buffer.byteLength : 0);
    this.#calls[id % MAX_CALLS] = undefined;
  }

  #startAgain(): void {
    this.expire(Infinity);
    this.#table = new KeyTable();
    this.#oldest = this.#next = 1;
  }
}
