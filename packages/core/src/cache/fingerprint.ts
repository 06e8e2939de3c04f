import { isRecord, type Prompt, type Wire } from '@spanloom/wire';
import {
  type BlockSink,
  blocksOf,
  breakpointIn,
  holdsBlocks,
  isAnnotation,
  type Section,
} from '@spanloom/wire/cache';
import { hashOfBytes, mix } from './hash.ts';
import { Slab } from './slab.ts';
import { TextHashes } from './text-hashes.ts';

/** A prompt as numbers, a few for each block. It holds no text and none of the app's objects. */
export interface Fingerprint {
  hashes: Int32Array;
  /** The characters up to the end of each block. */
  sizes: Int32Array;
  /** The index of each block's tool, system part or message in the request. */
  indexes: Int32Array;
  /** Where those three lists are. */
  slab: Slab;
  /** The blocks at which the tools end, the list of system parts, and the head: those two and any leading system messages. */
  toolsEnd: number;
  systemEnd: number;
  headEnd: number;
  /** The first block of the model's latest reply, and of the one before, or -1. */
  lastReply: number;
  priorReply: number;
  /** The blocks up to the last breakpoint, or 0, and the milliseconds that it asks for, or 0. */
  marked: number;
  lifetime: number;
}

/** An object that has no end, or a library's whole schema, must not hold up the call. */
const MAX_DEPTH = 48;
const MAX_OBJECTS = 200_000;

/** Hashes values as they would be sent. One that would say nothing, such as an empty object, gives 0. */
export class ValueHasher {
  readonly texts: TextHashes = new TextHashes();
  size = 0;
  /** What the latest breakpoint asked for. */
  breakpoint: number | undefined;
  #objects = 0;

  get isSpent(): boolean {
    return this.#objects > MAX_OBJECTS;
  }

  hash(value: unknown, depth = 0): number {
    if (typeof value !== 'string') return this.#hashOther(value, depth);
    this.size += value.length;
    return this.texts.of(value);
  }

  #hashOther(value: unknown, depth: number): number {
    if (typeof value === 'number' || typeof value === 'boolean') return this.hash(String(value));
    if (!isRecord(value) || ++this.#objects > MAX_OBJECTS) return 0;
    if (depth > MAX_DEPTH) this.#objects = Infinity;
    let hash = 0;
    if (Array.isArray(value)) for (const item of value) hash = mix(hash, this.hash(item, depth + 1));
    else if (ArrayBuffer.isView(value)) hash = hashOfBytes(value);
    else if (value instanceof URL) hash = this.hash(value.href);
    else
      for (const name in value) {
        const field = this.field(name, value[name], depth + 1);
        if (field) hash = mix(mix(hash, this.hash(name)), field);
      }
    return hash;
  }

  field(name: string, value: unknown, depth: number): number {
    const asked = isRecord(value) ? breakpointIn(name, value) : undefined;
    if (asked === undefined) return this.hash(value, depth);
    this.breakpoint = asked;
    return 0;
  }

  /** The provider parses the fields of a message or a block, so their order counts for nothing. Deeper down it does. */
  envelope(fields: Wire, isMessage: boolean): number {
    let sum = 0;
    for (const name in fields) {
      if (isMessage && holdsBlocks(name)) continue;
      const value = fields[name];
      if (!isAnnotation(name, value)) sum = (sum + this.field(name, value, 1)) | 0;
    }
    return sum;
  }
}

/** Every prompt is written here first, since lists that grow would leave several times their size in garbage. */
const MAX_BLOCKS = 16_384;
const [hashes, sizes, indexes] = [
  new Int32Array(MAX_BLOCKS),
  new Int32Array(MAX_BLOCKS),
  new Int32Array(MAX_BLOCKS),
];

class Printer implements BlockSink {
  count = 0;
  readonly print: Fingerprint = {
    hashes,
    sizes,
    indexes,
    slab: Slab.for(0),
    toolsEnd: 0,
    systemEnd: 0,
    headEnd: 0,
    lastReply: -1,
    priorReply: -1,
    marked: 0,
    lifetime: 0,
  };
  readonly hasher = new ValueHasher();
  #section: Section = 'tools';
  #index = 0;
  #isHead = true;
  #isReply = false;
  #opening = 0;
  /** A breakpoint on a message stands after its last block. */
  #messageBreakpoint: number | undefined;

  item(section: Section, index: number, speaker?: 'system' | 'model', fields?: Wire): void {
    const { hasher, print } = this;
    this.#section = section;
    this.#index = index;
    if (this.#isHead && section === 'messages' && speaker !== 'system') {
      this.#isHead = false;
      hasher.texts.restart();
    }
    if (speaker === 'model' && !this.#isReply) {
      print.priorReply = print.lastReply;
      print.lastReply = this.count;
    }
    this.#isReply = speaker === 'model';
    hasher.breakpoint = undefined;
    this.#opening = fields ? hasher.envelope(fields, true) : 0;
    this.#messageBreakpoint = hasher.breakpoint;
  }

  block(block: unknown): void {
    const { hasher, print } = this;
    hasher.breakpoint = this.#messageBreakpoint;
    const own = isRecord(block) ? hasher.envelope(block, false) : hasher.hash(block);
    // A block may be nothing but a breakpoint.
    if (own || this.#opening) {
      hashes[this.count] = mix(mix(0, this.#opening), own);
      sizes[this.count] = hasher.size;
      indexes[this.count] = this.#index;
      const count = ++this.count;
      if (this.#isHead) {
        print.headEnd = count;
        if (this.#section !== 'messages') print.systemEnd = count;
        if (this.#section === 'tools') print.toolsEnd = count;
      }
    }
    this.#opening = 0;
    if (hasher.breakpoint === undefined) return;
    print.marked = this.count;
    print.lifetime = hasher.breakpoint;
  }
}

/** It is taken as the call starts, because an app may edit its history in place afterwards. */
export function fingerprintOf(prompt: Prompt): Fingerprint | undefined {
  const printer = new Printer();
  blocksOf(prompt, printer);
  const { count, hasher, print } = printer;
  if (hasher.isSpent || count > MAX_BLOCKS) return undefined;
  const slab = (print.slab = Slab.for(3 * count));
  print.hashes = slab.keep(hashes, count);
  print.sizes = slab.keep(sizes, count);
  print.indexes = slab.keep(indexes, count);
  return print;
}

/** Names a block by its place in the request. */
export function placeOf({ indexes, toolsEnd, systemEnd }: Fingerprint, block: number): string {
  return `${block < toolsEnd ? 'tools' : block < systemEnd ? 'system' : 'messages'}[${indexes[block]}]`;
}

/** How many blocks two prompts have in common, counted from a block of each. */
export function commonRun(a: Fingerprint, b: Fingerprint, fromA = 0, fromB = 0): number {
  const most = Math.min(a.hashes.length - fromA, b.hashes.length - fromB);
  let count = 0;
  while (count < most && a.hashes[fromA + count] === b.hashes[fromB + count]) count++;
  return count;
}
