import { Buffer } from 'node:buffer';
import { notice } from '@spanloom/core/plugin';

/** The most bytes that are read of a request, of a whole reply, or of one event in a stream. */
export const LIMIT: number = 32 * 2 ** 20;

export function sayOverLimit(): void {
  notice(
    `a model's request or reply is over ${LIMIT / 2 ** 20} MiB or cannot be decoded, so it is not read, and its span may have no usage.`,
  );
}

/** The bytes of a body, by reference. Past the limit, only the first chunk stays. */
export class Chunks {
  readonly list: Uint8Array[] = [];
  size = 0;

  get isOverLimit(): boolean {
    return this.size > LIMIT;
  }

  add(chunk: Uint8Array): void {
    this.size += chunk.length;
    if (!this.isOverLimit) this.list.push(chunk);
    else if (this.list.length === 0) this.list.push(Buffer.from(chunk.subarray(0, 2 ** 16)));
    else this.list.length = 1;
  }

  joined(): Buffer {
    const [first] = this.list;
    return first && this.list.length === 1 ? asBuffer(first) : Buffer.concat(this.list);
  }
}

export const asBuffer = (bytes: Uint8Array): Buffer =>
  bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
