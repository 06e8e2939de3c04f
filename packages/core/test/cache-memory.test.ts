import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { watchCall } from '../src/cache/detector.ts';
import { fingerprintOf } from '../src/cache/fingerprint.ts';

let clock = 0;

/** A call that writes 5,000 tokens and reads none, so it is a miss whenever its precedent is remembered. */
function call(messages: unknown[], minutes = 0) {
  clock += 1 + minutes * 60_000;
  const judge = watchCall({
    endpoint: {},
    request: { model: 'claude-sonnet-4-5' },
    prompt: { messages, options: { cache_control: {} } },
    agent: undefined,
    conversation: undefined,
    startTime: clock,
    sentAt: clock,
  });
  const usage = { input: 5000, cacheWrite: 5000 };
  return judge?.({ reply: { id: `reply ${clock}` }, usage, endedAt: clock, span: undefined })?.reason;
}

const history = (name: unknown, length: number, text = '') =>
  Array.from({ length }, (_, index) => ({ role: 'user', content: `${String(name)} ${index} ${text}` }));

/** What is weakly held outlives the task that used it, and buffers are freed a little after a collection. */
async function heap() {
  for (let round = 0; round < 3; round++) {
    await sleep(10);
    globalThis.gc!();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

test.for([1, 300])(
  'calls of %i messages take under 8 MB however many there are, and are forgotten in time',
  async (length) => {
    call(history('first', length), 180);
    const before = await heap();
    for (let count = 0; count < 6000 / Math.log10(10 * length); count++) call(history(count, length));
    call(history('last', length));
    expect((await heap()) - before).toBeLessThan(8 * 2 ** 20);
    expect([call(history('first', length)), call(history('last', length))]).toEqual([undefined, 'unknown']);
    expect(call(history('last', length), 119)).toBe('expired');
    expect(call(history('last', length), 121)).toBeUndefined();
    expect((await heap()) - before).toBeLessThan(2 ** 20);
  },
);

test('no text is kept alive', async () => {
  const before = await heap();
  for (let count = 0; count < 20; count++) call(history(count, 1, 'x'.repeat(2 ** 20)));
  expect((await heap()) - before).toBeLessThan(3 * 2 ** 20);
});

test('a prompt without an end is left alone', () => {
  const loop: Record<string, unknown> = { role: 'user' };
  loop.left = loop.right = loop;
  expect(fingerprintOf({ messages: [loop] })).toBeUndefined();
});

test('a change of one character or byte is seen anywhere', () => {
  const hashOf = (content: unknown) =>
    fingerprintOf({ messages: [{ role: 'user', content: [{ content }] }] })!.hashes[0];
  const text = 'aé語😀'.repeat(4000);
  const places = [0, 5, 15, 16, 8000, 8185, 8190, 19_995];
  const texts = places.map((at) => `${text.slice(0, at)}b${text.slice(at + 1)}`);
  const bytes = places.map((at) => new Uint8Array(20_000).with(at, 1));
  expect(new Set([text, ...texts, ...bytes].map(hashOf)).size).toBe(1 + 2 * places.length);
});

test('calls that are remembered among many that fail still take under 8 MB', async () => {
  call(history('first', 1), 180);
  const before = await heap();
  const failing = { messages: history('failed', 600) };
  for (let count = 0; count < 600; count++) {
    call(history(count, 1));
    for (let retry = 0; retry < 5; retry++) fingerprintOf(failing);
  }
  expect((await heap()) - before).toBeLessThan(8 * 2 ** 20);
  expect(call(history(599, 1))).toBe('unknown');
});

test('of two thousand conversations at once, every one is found again', () => {
  const openings = Array.from({ length: 2000 }, (_, name) => history(`user ${name}`, 3));
  call(history('first', 1), 180);
  expect(new Set(openings.map((messages) => call(messages)))).toEqual(new Set([undefined]));
  expect(new Set(openings.map((messages) => call(messages)))).toEqual(new Set(['unknown']));
});
