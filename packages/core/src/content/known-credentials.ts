// A server, a proxy or an app's own `fetch` can quote a key in any form. So the credentials of a request
// that failed are looked up, and any part of them is taken out of the errors that are recorded next.

import { SECRET } from '@spanloom/wire';
import { guarded } from '../notices.ts';
import { shared } from '../shared.ts';

const SECRET_NAME = /key|secret|token|password|auth|credential|cookie|signature/i;
const SECRET_VARIABLE = /(API_KEY|ACCESS_KEY|SECRET|_TOKEN|_TOKEN_\w+)$/;
const URL_NAME = /url|endpoint|path/i;
const MAX_OBJECTS = 200;
const MAX_KNOWN = 32;
const MAX_LENGTH = 4096;
/** The shortest part of a credential that is told from other text. */
const PIECE = 8;

const known = shared('credentials', () => new Set<string>());

function learn(value: string): void {
  const credential = value.replace(/^(Bearer|Basic) /i, '').slice(0, MAX_LENGTH);
  if (credential.length < PIECE) return;
  known.delete(credential);
  known.add(credential);
  if (known.size > MAX_KNOWN) known.delete(known.values().next().value!);
}

function learnFromUrl(url: string): void {
  learn(/:\/\/([^/]*)@/.exec(url)?.[1] ?? '');
  for (const [name, value] of new URLSearchParams(/\?([^]*)/.exec(url)?.[1]))
    if (SECRET_NAME.test(name)) learn(value);
}

/** Runs no getter, since the object is the app's. */
function entriesOf(holder: object): Iterable<[unknown, unknown]> {
  if (holder instanceof Map || (Symbol.toStringTag in holder && holder instanceof Headers)) return holder;
  if (ArrayBuffer.isView(holder)) return [];
  if (Array.isArray(holder) && holder.length === 2 && typeof holder[0] === 'string') return [holder as never];
  return Object.entries(Object.getOwnPropertyDescriptors(holder)).map(([name, { value }]) => [name, value]);
}

/** Searches what sent a failed request, such as a client, its options or the headers, the nearest fields first. */
export function learnCredentials(holders: readonly unknown[]): void {
  guarded(() => {
    const queue = new Set<unknown>(holders);
    for (const holder of queue) {
      if (typeof holder !== 'object' || holder === null) continue;
      for (const [name, value] of entriesOf(holder)) {
        if (typeof value === 'object' && queue.size < MAX_OBJECTS) queue.add(value);
        else if (typeof value !== 'string') continue;
        else if (SECRET_NAME.test(String(name))) learn(value);
        else if (URL_NAME.test(String(name))) learnFromUrl(value);
      }
    }
  });
}

function knownPieces(): Set<string> {
  const variables = Object.keys(process.env).filter((name) => SECRET_VARIABLE.test(name));
  const pieces = new Set<string>();
  for (const credential of [...known, ...variables.map((name) => process.env[name] ?? '')]) {
    // A placeholder such as `not-required`, or the path of a file, is made of words that errors use too.
    if (/^[a-z _-]{0,24}$|^[/.~]/.test(credential)) continue;
    for (let at = 0; at + PIECE <= credential.length; at++) pieces.add(credential.slice(at, at + PIECE));
  }
  return pieces;
}

/** Returns a function that replaces each word that holds a part of a credential that is known by now. */
export function knownCredentialsRemover(): (text: string) => string {
  const pieces = knownPieces();
  return (text) =>
    text.replace(/[\w+/=%.~-]+/g, (word) => {
      for (let at = 0; at + PIECE <= word.length; at++)
        if (pieces.has(word.slice(at, at + PIECE))) return SECRET;
      return word;
    });
}
