// undici makes a request of each hop, and nothing ties one to the next but its address.

import { setImmediate } from 'node:timers';
import { guarded, type ModelCall } from '@spanloom/core/plugin';

const waiting = new Map<ModelCall, string>();

/** Keeps a call for the request that follows the redirect. `fetch` makes that before the event loop turns, if at all. */
export function awaitNextHop(call: ModelCall, location: string | undefined, from: string): void {
  waiting.set(call, URL.parse(location ?? '', from)?.href ?? '');
  setImmediate(() => waiting.delete(call) && guarded(() => call.end()));
}

export function callOfLastHop(origin: string, path: string): ModelCall | undefined {
  if (waiting.size === 0) return undefined;
  for (const [call, url] of waiting)
    if (url === new URL(path, origin).href && waiting.delete(call)) return call;
  return undefined;
}
