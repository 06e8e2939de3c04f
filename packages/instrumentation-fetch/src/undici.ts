// What undici says of a request after it was created. On a connection that is reused, these events come in
// the context of whichever request opened it, so each request has an observer that knows its own.

import { subscribe } from 'node:diagnostics_channel';
import { privateApiChanged } from '@spanloom/core/internal';
import { defineMethod, guarded, type Method } from '@spanloom/core/plugin';
import { isRecord, type Wire } from '@spanloom/wire';

export interface UndiciRequest {
  origin: string | URL;
  method: string;
  path: string;
  headers: unknown;
}

export interface RequestObserver {
  onChunkSent(chunk: Uint8Array | string): void;
  onSent(): void;
  onResponse(status: number, rawHeaders: unknown): void;
  /** Still compressed, and only as fast as the app reads. */
  onChunkReceived(chunk: Uint8Array): void;
  onComplete(): void;
  onError(error: unknown): void;
}

interface Message {
  request: Observed;
  chunk: Uint8Array;
  response: { statusCode: number; headers: unknown };
  error: unknown;
}

/**
 * On the request itself, and only until its end. A WeakMap would keep every request and its bodies alive until a
 * full collection, and `fetch` keeps its requests for that long.
 */
const OBSERVER = Symbol('spanloom');
type Observed = { [OBSERVER]?: RequestObserver | undefined };

const CHANNELS: Record<string, (observer: RequestObserver, message: Message) => void> = {
  bodyChunkSent: (observer, { chunk }) => observer.onChunkSent(chunk),
  bodySent: (observer) => observer.onSent(),
  headers: (observer, { response }) => observer.onResponse(response.statusCode, response.headers),
  bodyChunkReceived: (observer, { chunk }) => observer.onChunkReceived(chunk),
  trailers: (observer) => observer.onComplete(),
  error: (observer, { error }) => observer.onError(error),
};

let isSubscribed = false;

export function subscribeOnce(): void {
  if (isSubscribed) return;
  isSubscribed = true;
  for (const [event, tell] of Object.entries(CHANNELS)) {
    const isLast = event === 'trailers' || event === 'error';
    subscribe(`undici:request:${event}`, (message) => {
      const { request } = message as Message;
      const observer = request[OBSERVER];
      if (!observer) return;
      if (isLast) request[OBSERVER] = undefined;
      guarded(() => tell(observer, message as Message));
    });
  }
}

/** By the class of a copy's requests. It is the copy that counts, since an app may bring one beside Node's. */
const publishesChunks = new WeakMap<object, boolean>();

function lacksChunkChannels(request: Wire): boolean {
  const { constructor, onBodySent } = request;
  let publishes = publishesChunks.get(constructor);
  if (publishes === undefined) {
    publishes = !onBodySent || String(onBodySent as Method).includes('bodyChunkSent');
    publishesChunks.set(constructor, publishes);
  }
  return !publishes;
}

/** Before undici 7.11, chunks show only in two private methods of the request. */
function tap(request: Wire, method: string, see: (chunk: Uint8Array) => void): void {
  const original = request[method];
  if (typeof original !== 'function')
    return privateApiChanged(`undici's Request.${method}`, 'model requests are not read at the wire');
  defineMethod(request, method, (chunk: Uint8Array) => {
    guarded(() => see(chunk));
    return (original as Method).call(request, chunk);
  });
}

export function observe(request: object, observer: RequestObserver): void {
  subscribeOnce();
  (request as Observed)[OBSERVER] = observer;
  if (!lacksChunkChannels(request as Wire)) return;
  tap(request as Wire, 'onBodySent', (chunk) => observer.onChunkSent(chunk));
  tap(request as Wire, 'onData', (chunk) => observer.onChunkReceived(chunk));
}

/** undici has headers as names and values by turns, or over HTTP/2 as an object. */
const byTurns = (raw: unknown): unknown[] =>
  Array.isArray(raw) ? raw : isRecord(raw) ? Object.entries(raw).flat() : [];

/** Headers by their names in lower case. */
export function headersOf(raw: unknown): Record<string, string> {
  const flat = byTurns(raw);
  const headers: Record<string, string> = {};
  for (let index = 0; index < flat.length; index += 2)
    headers[String(flat[index]).toLowerCase()] = String(flat[index + 1]);
  return headers;
}

/** One header, by its name in lower case. To decode the others would cost more than to read a small reply. */
export function headerIn(raw: unknown, name: string): string | undefined {
  const flat = byTurns(raw);
  for (let index = flat.length - 2; index >= 0; index -= 2) {
    const each = flat[index] as Buffer | string;
    if (each.length === name.length && each.toString().toLowerCase() === name) return String(flat[index + 1]);
  }
  return undefined;
}
