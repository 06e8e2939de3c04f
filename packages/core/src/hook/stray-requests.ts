// A library inside a bundle never passes through the loader. The one sign of it is its requests.

import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { guarded, isDebugOn } from '../notices.ts';
import { activeContext } from '../otel/context.ts';
import { activityOf } from '../record/activity.ts';
import { shared } from '../shared.ts';

const FETCH_CHANNEL = 'undici:request:create';

interface FetchMessage {
  /** `headers` holds names and values by turns. */
  request: { method: string; path: string; headers: unknown[] };
}

const wireRecorders = shared('wire', () => []);

/** Whether the fetch instrumentation is on, and so counts the requests of a library that is not patched. */
export function isWireTraced(): boolean {
  return wireRecorders.length > 0;
}

let isDebugging = false;
const watches = new Map<() => void, RegExp>();

function onFetch(message: unknown): void {
  // With the wire on, a stray request is traced, and only a debugging user is told of it.
  if (isWireTraced() && !isDebugging) return;
  guarded(() => {
    const { method, path, headers } = (message as FetchMessage).request;
    if (method !== 'POST' || !Array.isArray(headers)) return;
    // A framework's span covers the request, whichever library makes it.
    const kind = activityOf(activeContext())?.kind;
    if (kind === 'llm' || kind === 'embedding') return;
    const userAgent = headers.find((_, index) => /^user-agent$/i.test(String(headers[index - 1])));
    const request = `${path.split('?')[0]} ${String(userAgent)}`;
    for (const [onStray, pattern] of watches) if (pattern.test(request)) onStray();
  });
}

/**
 * Calls `onStray` for each untraced POST by `fetch` whose path, a space and its user agent match the pattern.
 * Returns the function that ends the watch.
 */
export function watchStrayRequests(pattern: RegExp, onStray: () => void): () => void {
  isDebugging = isDebugOn();
  if (watches.size === 0) subscribe(FETCH_CHANNEL, onFetch);
  watches.set(onStray, pattern);
  return () => {
    if (watches.delete(onStray) && watches.size === 0) unsubscribe(FETCH_CHANNEL, onFetch);
  };
}
