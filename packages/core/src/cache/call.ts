import type { CacheRules } from '@spanloom/wire/cache';
import type { Fingerprint } from './fingerprint.ts';
import type { Likeness } from './likeness.ts';

/** What is known of a call as it starts. */
export interface Call {
  print: Fingerprint;
  likeness: Likeness;
  rules: CacheRules;
  /** Hashes of the server, of the model's name, of the head, and of each setting that the cache is bound to. */
  server: number;
  model: number;
  head: number;
  settings: [name: string, hash: number][];
  /** Hashes of the agent's name and of the conversation's id, or 0. */
  agent: number;
  conversation: number;
  /** Whether the server keeps the history, so that the messages are only the newest. */
  isPartial: boolean;
  /** The blocks that the call asks to have cached. */
  cached: number;
  lifetime: number;
  /** Epoch milliseconds, which go on while the machine sleeps. */
  startTime: number;
  /** By `performance.now()`, which puts calls in order. */
  sentAt: number;
}

/** A call that has ended. */
export interface PastCall extends Call {
  /** Its place in the memory, once it is there. */
  id: number;
  endedAt: number;
  input: number;
  read: number;
  /** The tokens that it left in the cache. */
  left: number;
  /** Whether its usage is that of its prompt alone. */
  isMeasured: boolean;
  /** The first block, after the head, that is its conversation's own and no example that others have too. */
  ownFrom: number;
  /** Whether a later call has gone on from it. */
  hasSequel: boolean;
  traceId: string | undefined;
  spanId: string | undefined;
}

/** The earlier call that a call is held against. */
export interface Precedent {
  past: PastCall;
  /** Whether the call goes on with that one's conversation. Otherwise they only begin alike. */
  isContinued: boolean;
}
