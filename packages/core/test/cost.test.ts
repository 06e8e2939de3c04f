import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { agent, span } from '../src/index.ts';
import { costOf } from '../src/record/cost.ts';
import { processSettings, refreshSettings } from '../src/settings/settings.ts';
import { lastSpan, notices, useOptions } from './setup.ts';

const MILLION = { input: 1e6, output: 0 };

function price(provider, model, usage = {}, reply = {}) {
  const call = { endpoint: { provider }, request: { model }, reply };
  return costOf({ input: 1000, output: 100, ...usage }, call, processSettings().prices);
}

test('the worked example costs 0.00183, and the cache saved 0.00255', () => {
  const usage = { input: 1210, cacheRead: 1000, cacheWrite: 200, output: 50 };
  expect(price('anthropic', 'claude-sonnet-4-5', usage)).toEqual({
    source: 'price_book',
    usd: 0.00183,
    cacheSavings: 0.00255,
    entry: 'genai-prices/anthropic/claude-sonnet-4-5',
  });
});

test.each([
  ['openai', 'gpt-4o-mini-2024-07-18'],
  ['anthropic', 'claude-sonnet-4-5-20250929'],
  ['azure.ai.openai', 'gpt-4o'],
  ['gcp.vertex_ai', 'claude-sonnet-4-5@20250929'],
  ['gcp.gemini', 'gemini-3.8-flash'],
  ['aws.bedrock', 'us.amazon.nova-pro-v1:0'],
  ['x_ai', 'grok-3'],
  [undefined, 'claude-sonnet-4-5'],
])('%s has a price for %s', (provider, model) => {
  expect(price(provider, model).usd).toBeGreaterThan(0);
});

describe('unknown is never $0', () => {
  test.each([
    ['a model that is not in the book', 'openai', 'gpt-60-astra', {}, 'model'],
    ['a loose match', 'gcp.gemini', 'gemini-3.8-flash-lite-tts', {}, 'model'],
    ['a tier that the book lacks', 'openai', 'gpt-6-sol', { serviceTier: 'ultrafast' }, 'tier'],
    ['another model behind a known alias', 'openai', 'gpt-4o', { model: 'house-model' }, 'model'],
  ])('%s is unpriced', (_, provider, model, reply, missing) => {
    expect(price(provider, model, {}, reply)).toEqual({ source: 'unpriced', missing: [missing] });
  });

  test('12-hour cache writes are unpriced, and the rest is a lower bound', () => {
    expect(price('openai', 'gpt-6-sol', { cacheWrite: 500, cacheWrite12h: 500 })).toEqual({
      source: 'unpriced',
      entry: 'genai-prices/openai/gpt-6-sol',
      missing: ['cacheWrite12h'],
      lowerBound: 0.002,
    });
  });

  test('one notice says how to price it, and the agent counts such calls', () => {
    const call = () => span({ name: 'house-model', kind: 'llm', usage: MILLION }, () => {});
    agent('a', () => [call(), call()])();
    expect([...notices]).toEqual([expect.stringMatching(/house-model.*SPANLOOM_PRICES/)]);
    expect([lastSpan()['spanloom.total.cost'], lastSpan()['spanloom.total.unpriced_calls']]).toEqual([
      undefined,
      2,
    ]);
  });
});

test('a tier that the book knows has its own price', () => {
  expect(
    [undefined, 'flex', 'priority'].map(
      (serviceTier) => price('openai', 'gpt-6-sol', {}, { serviceTier }).usd,
    ),
  ).toEqual([0.003, 0.0015, 0.006]);
});

test('a remembered price serves only calls on the same terms', () => {
  const call = fc.record({
    endpoint: fc.constantFrom(
      { provider: 'openai' },
      { provider: 'groq' },
      { provider: 'openai', url: 'https://api.deepseek.com' },
    ),
    request: fc.record({
      model: fc.constantFrom('gpt-5', 'deepseek-chat'),
      pricedAs: fc.constantFrom(undefined, 'gpt-4o'),
      serviceTier: fc.constantFrom(undefined, 'flex'),
    }),
    reply: fc.record({
      model: fc.constantFrom(undefined, 'gpt-5-mini'),
      surcharge: fc.constantFrom(undefined, 'fast'),
    }),
  });
  const tables = [undefined, new Map([['gpt-5', { input: 1, output: 1 }]])];
  const calls = fc.sample(fc.tuple(call, fc.constantFrom(...tables)), { seed: 8, numRuns: 300 });
  const cost = ([each, table]) => costOf({ input: 1000, output: 100 }, each, table);
  // DeepSeek's prices change with the time of day, but not in the five hours after this.
  let now = Date.parse('2026-12-21T10:30Z');
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now);
  const remembered = calls.map(cost);
  // A new minute forgets every price.
  const fresh = calls.map((each) => ((now += 60_000), cost(each)));
  clock.mockRestore();
  expect(remembered).toEqual(fresh);
  expect(new Set(fresh.map(({ usd }) => usd)).size).toBeGreaterThan(4);
});

describe("the user's prices", () => {
  test('win over the book, by provider and then by model, dated or not', () => {
    useOptions({
      prices: { 'gpt-4o': { input: 1, tiers: { flex: { input: 0.5 } } }, 'groq/GPT-4o': { input: 2 } },
    });
    expect(price('openai', 'gpt-4o-2024-08-06', MILLION)).toMatchObject({ source: 'override', usd: 1 });
    expect(price('openai', 'gpt-4o', MILLION, { serviceTier: 'flex' }).usd).toBe(0.5);
    expect(price('groq', 'gpt-4o', MILLION).usd).toBe(2);
  });

  const folder = mkdtempSync(join(tmpdir(), 'spanloom-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  function saved(bytes: string | Uint8Array) {
    writeFileSync(join(folder, 'prices.json'), bytes);
    return join(folder, 'prices.json');
  }

  const json = JSON.stringify({ modèle: { input: 4 } }, null, 2);
  test.each([
    ['UTF-8', json],
    ['UTF-8 with a BOM', `\ufeff${json}`],
    ['CRLF', json.replaceAll('\n', '\r\n')],
    ['decomposed letters', json.normalize('NFD')],
    ['JSON with comments', '// ours\n{"a//b": {"input": 1}, "modèle": {"input": 4, /* USD */},}'],
    ['numbers in quotes', json.replace('4', '"4"')],
    ['a Markdown block', `\`\`\`json\n${json}\n\`\`\``],
    ["LiteLLM's layout", '{"modèle": {"input_cost_per_token": 4e-6, "litellm_provider": "openai"}}'],
    ['UTF-16 LE', Buffer.from(`\ufeff${json}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\ufeff${json}`, 'utf16le').swap16()],
    ['UTF-16 without a BOM', Buffer.from(json, 'utf16le')],
  ])('read the same from a file saved as %s', (_, bytes) => {
    vi.stubEnv('SPANLOOM_PRICES', saved(bytes));
    refreshSettings();
    expect(price('openai', 'modèle', MILLION).usd).toBe(4);
  });

  test.each([
    ['{"m": {"input": "3,5"}}', /"m"\.input must be a number of USD, 0 or more, not '3,5'/],
    ['{"m": {"inpt": 3}}', /"m"\.inpt is not a price; the prices are input, output/],
    ['{"m": 3}', /"m" must be an object such as/],
    ['{"m": ', /cannot read .*prices\.json as JSON/],
    [Buffer.from(json, 'latin1'), /save it as UTF-8/],
  ])('that are bad are refused with the cause: %s', (bytes, message) => {
    expect(() => useOptions({ prices: saved(bytes) })).toThrow(message);
  });
});
