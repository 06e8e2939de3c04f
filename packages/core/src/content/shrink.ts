import { TRUNCATED } from './snapshot.ts';

/** Roles, types and ids are no longer than this, and mean nothing when cut. */
const NEVER_CUT = 48;
/** An item with less room than this is left out, not cut. */
const LEAST_ROOM = 120;

const jsonOf = (value: unknown): string => JSON.stringify(value) ?? 'null';
const bytes = (json: string): number => Buffer.byteLength(json);
const sizeOf = (value: unknown): number => bytes(jsonOf(value));

function shrinkText(text: string, room: number): string {
  if (text.length <= NEVER_CUT) return text;
  const marker = `…${TRUNCATED}`;
  const space = room - sizeOf(marker);
  let kept = text.slice(0, Math.max(0, space));
  for (let size = sizeOf(kept); kept && size > space; size = sizeOf(kept)) {
    kept = kept.slice(0, Math.floor((kept.length * space) / size));
  }
  return kept.replace(/[\ud800-\udbff]$/, '') + marker;
}

/** An item that stands for those left out, and is valid wherever they were. */
function omission(sample: unknown, omitted: number): unknown {
  const content = `${TRUNCATED} ${omitted} more`;
  if (typeof sample !== 'object' || !sample) return content;
  if ('parts' in sample) {
    const message = { role: 'system', parts: [{ type: 'text', content }] };
    return 'finish_reason' in sample ? { ...message, finish_reason: 'length' } : message;
  }
  return 'type' in sample ? { type: 'truncated', name: content } : content;
}

function listJson(items: unknown[], room: number): string {
  const [sample] = items;
  // Of a conversation, the end matters most.
  const fromEnd = typeof sample === 'object' && sample !== null && 'role' in sample;
  const kept: string[] = [];
  let left = room - 2 - (items.length > 1 ? sizeOf(omission(sample, items.length)) : 0);
  for (const item of fromEnd ? items.toReversed() : items) {
    const json = jsonOf(item);
    const size = bytes(json) + 1;
    if (size > left) {
      if (left >= LEAST_ROOM) kept.push(cutJson(item, left - 1));
      break;
    }
    kept.push(json);
    left -= size;
  }
  if (kept.length < items.length) kept.push(jsonOf(omission(sample, items.length - kept.length)));
  return `[${(fromEnd ? kept.reverse() : kept).join()}]`;
}

/** Small fields stay whole, and the large ones share what is left. */
function recordJson(record: object, room: number): string {
  const all: [string, unknown][] = Object.entries(record).filter(([, value]) => value !== undefined);
  const fields = all
    .slice(0, Math.max(8, Math.floor(room / NEVER_CUT)))
    .map(([key, value]) => ({ key: jsonOf(key), value, json: jsonOf(value) }));
  if (fields.length < all.length) fields.push({ key: jsonOf(TRUNCATED), value: true, json: 'true' });
  let left = room - fields.reduce((sum, { key }) => sum + bytes(key) + 2, 6);
  fields
    .toSorted((a, b) => bytes(a.json) - bytes(b.json))
    .forEach((field, index) => {
      const share = Math.floor(left / (fields.length - index));
      if (bytes(field.json) > share) field.json = cutJson(field.value, share);
      left -= bytes(field.json);
    });
  return `{${fields.map(({ key, json }) => `${key}:${json}`).join()}}`;
}

/** The JSON of a value that is known not to fit. What is kept of it is written only once. */
function cutJson(value: unknown, room: number): string {
  if (typeof value === 'string') return jsonOf(shrinkText(value, room));
  if (Array.isArray(value)) return listJson(value, room);
  return typeof value === 'object' && value ? recordJson(value, room) : jsonOf(value);
}

/** The JSON of a value that is over `limit` bytes, cut to fit. It keeps its shape, and each cut is marked. */
export function shrunkJson(value: unknown, limit: number): string {
  for (let room = limit; room >= 16; room = Math.floor(room * 0.7)) {
    const json = cutJson(value, room);
    if (bytes(json) <= limit) return json;
  }
  return jsonOf(Array.isArray(value) ? [] : TRUNCATED);
}
