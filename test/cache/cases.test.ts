import { agent, withContext } from '@spanloom/core';
import { describe, expect, test, vi } from 'vitest';
import {
  type Api,
  APIS,
  cache,
  first,
  grown,
  instrumentation,
  lastCall,
  missIn,
  passMinutes,
  post,
  type Prompt,
  prose,
  provider,
  send,
  telemetry,
} from './setup.ts';

const stamped = (time: string) => `It is ${time}. ${first.system}`;
const billed = (index: number) => provider.requests.at(index)!.billed!;

/** The reasons that a series of calls is given. */
async function reasons(api: Api, ...prompts: Prompt[]) {
  const found = [];
  for (const prompt of prompts) found.push((await send(api, prompt))?.reason);
  return found.map((reason) => reason ?? '-').join(' ');
}

describe.each(Object.keys(APIS) as Api[])('%s', (api) => {
  test.for([
    ['2026-03-01T10:00:07.120Z', '2026-03-01T10:01:44.907Z'],
    ['Sun Mar 01 2026 23:59:58 GMT+0000', 'Mon Mar 02 2026 00:00:03 GMT+0000'],
    ['3/1/2026, 11:59:00 AM', '3/1/2026, 12:01:00 PM'],
    ['1772359200000', '1772359260123'],
  ])(
    'a new conversation whose system prompt says %s is a miss of about that prompt',
    async ([before, now]) => {
      await send(api, { ...first, system: stamped(before!) });
      const miss = await send(api, { ...first, system: stamped(now!), messages: ['Something else'] });
      expect(miss).toMatchObject({
        reason: 'system_changed',
        at: api === 'chat' ? 'messages[0]' : 'system[0]',
      });
      expect(miss.tokens / 3200).toBeCloseTo(1, 1);
    },
  );

  test('a new conversation with the tools in another order is a miss', async () => {
    await send(api, first);
    const miss = await send(api, {
      ...first,
      tools: ['search', 'write', 'read'],
      messages: ['Something else'],
    });
    expect(miss).toMatchObject({ reason: 'tools_changed', at: 'tools[1]' });
  });

  test('other questions, and agents that differ by a number, are no miss', async () => {
    const numbered = (n: number) => ({ ...first, system: `You are agent ${n}. ${first.system}` });
    expect(
      await reasons(api, first, { ...first, messages: [prose('Refund', 2000)] }, numbered(1), numbered(2)),
    ).toBe('- - - -');
  });

  test('one question that is put to two models is no miss', async () => {
    expect(await reasons(api, first, { ...first, model: APIS[api].models[1] })).toBe('- -');
  });

  test('prompts below the minimum are no miss', async () => {
    const small = { tools: ['search'], system: prose('Policy', 500), messages: ['Hello'] };
    expect(
      await reasons(api, small, grown(small, { system: `Now ${small.system}` }), { ...small, marks: [] }),
    ).toBe('- - -');
  });

  test('calls that start before the cache is written are no miss', async () => {
    provider.script = (request) => ({ delayMs: 300, text: 'Done.', usage: cache.use(request, 300) });
    await Promise.all([first, first, grown(first), grown(first)].map((prompt) => post(api, prompt)));
    await telemetry.settled();
    expect(provider.billed.cacheRead).toBe(0);
    expect(telemetry.spans.map(({ attributes }) => missIn(attributes))).toEqual(Array(4).fill(undefined));
  });

  test('a cache that the provider lost is a miss of unknown cause', async () => {
    await reasons(api, first, grown(first));
    cache.clear();
    expect(await reasons(api, grown(grown(first)))).toBe('unknown');
  });
});

test('a miss costs the write over the read, names the call before, and is counted', async () => {
  await send('anthropic', first);
  const tokens = billed(0).cacheWrite;
  expect(await send('anthropic', grown(first, { system: stamped('late') }))).toEqual({
    reason: 'system_changed',
    at: 'system[0]',
    tokens,
  });
  const usd = (tokens * (3.75 - 0.3)) / 1e6;
  const { traceId, spanId } = telemetry.spans[0]!.spanContext();
  expect(lastCall()).toMatchObject({
    'spanloom.cache.miss_cost': expect.closeTo(usd, 9),
    'spanloom.cache.previous_trace_id': traceId,
    'spanloom.cache.previous_span_id': spanId,
  });
  const metrics = await telemetry.metrics();
  const points = (name: string) => metrics.find(({ descriptor }) => descriptor.name === name)?.dataPoints;
  const attributes = {
    'spanloom.cache.miss_reason': 'system_changed',
    'gen_ai.request.model': 'claude-sonnet-4-5',
  };
  expect(points('spanloom.client.cache.missed_tokens')).toMatchObject([{ value: tokens, attributes }]);
  expect(points('spanloom.client.cache.miss_cost')).toMatchObject([
    { value: expect.closeTo(usd, 9), attributes },
  ]);
});

test('a model without a price has a miss without a cost', async () => {
  const unpriced = { ...first, model: 'claude-unheard-of' };
  expect(await reasons('anthropic', unpriced, grown(unpriced, { tools: ['read'] }))).toBe('- tools_changed');
  expect(lastCall()).not.toHaveProperty(['spanloom.cache.miss_cost']);
});

test.for([0, 1, 2, 3, 4])(
  'a stall at reading %i of the clock does not hide the call before',
  async (stalled) => {
    await send('anthropic', first);
    const now = vi.mocked(Date.now).getMockImplementation()!;
    let readings = 0;
    vi.mocked(Date.now).mockImplementation(() => {
      if (readings++ === stalled) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60);
      return now();
    });
    expect(await reasons('anthropic', grown(first, { tools: ['read'] }))).toBe('tools_changed');
  },
);

test('the setting turns it off', async () => {
  instrumentation.setConfig({ inferAgents: false, explainCacheMisses: false });
  expect(await reasons('anthropic', first, grown(first, { tools: ['read'] }))).toBe('- -');
});

test('a change after the last breakpoint is no miss, and does not hide that the cache expired', async () => {
  const marked: Prompt = { ...grown(grown(first)), marks: ['system'] };
  const edited = (prompt: Prompt, text: string) =>
    grown({ ...prompt, messages: prompt.messages.with(1, text) });
  expect(await reasons('anthropic', marked, edited(marked, 'Other'))).toBe('- -');
  passMinutes(6);
  expect(await send('anthropic', edited(edited(marked, 'Other'), 'Third'))).toEqual({
    reason: 'expired',
    tokens: billed(0).cacheWrite,
  });
});

test('a breakpoint that moves back is no miss', async () => {
  expect(await reasons('anthropic', { ...first, marks: ['last'] }, grown(first, { marks: ['system'] }))).toBe(
    '- -',
  );
});

test('a breakpoint has the lifetime that it asks for', async () => {
  const long = { ...first, ttl: '1h' };
  await send('anthropic', long);
  passMinutes(30);
  cache.clear();
  expect(await reasons('anthropic', grown(long))).toBe('unknown');
  passMinutes(61);
  expect(await reasons('anthropic', grown(grown(long)))).toBe('expired');
});

test.for(['anthropic', 'bedrock'] as const)(
  '%s: a long prefix sent again without a breakpoint was not requested',
  async (api) => {
    const bare = { ...first, marks: [] };
    expect(await send(api, bare)).toBeUndefined();
    expect(await send(api, grown(bare))).toEqual({ reason: 'not_requested', tokens: billed(0).fresh });
    expect((await send(api, { ...bare, messages: ['Something else'] })).tokens / 3200).toBeCloseTo(1, 1);
    passMinutes(6);
    expect(await send(api, grown(grown(bare)))).toBeUndefined();
  },
);

test.for([
  ['claude-opus-5', 512],
  ['claude-haiku-5-5', 512],
  ['claude-mythos-5-1', 512],
  ['claude-sonnet-5', 1024],
  ['claude-sonnet-4-5', 1024],
  ['claude-3-7-sonnet-latest', 1024],
  ['claude-3-5-haiku-latest', 2048],
  ['claude-mythos-preview', 2048],
  ['claude-sonnet-4-6', 2048],
  ['claude-opus-4-7', 2048],
  ['claude-haiku-4-5', 4096],
  ['us.anthropic.claude-opus-4-7', 4096],
  ['anthropic/claude-4.5-opus-20251124', 4096],
  ['anthropic/claude-4.5-haiku', 4096],
] as const)('%s could have been asked to cache from %i tokens', async ([model, minimum]) => {
  const twice = (tokens: number) => {
    const prompt = {
      model,
      tools: [],
      system: prose(`Policy ${tokens}`, tokens),
      messages: ['Hi'],
      marks: [],
    };
    return reasons('anthropic', prompt, { ...prompt, messages: ['Hi', 'Hello', 'More'] });
  };
  expect([await twice(0.8 * minimum), await twice(1.2 * minimum)]).toEqual(['- -', '- not_requested']);
});

test('a host that has shown no cache has no misses', async () => {
  const local = { ...first, model: 'llama-3.3-70b' };
  expect(await reasons('chat', local, grown(local, { tools: ['read'] }))).toBe('- -');
  const next = grown(grown(local), { tools: ['read'] });
  expect(await reasons('chat', next, grown(next, { tools: ['write'] }))).toBe('- tools_changed');
});

test('another agent, or another conversation, does not continue this one', async () => {
  const changed = grown(first, { system: prose('Billing', 3000) });
  await agent('triage', () => post('anthropic', first))();
  await agent('billing', () => post('anthropic', changed))();
  expect(missIn(lastCall())).toBeUndefined();
  passMinutes(180);
  await withContext({ conversationId: 'a' }, () => post('anthropic', first));
  expect(await withContext({ conversationId: 'b' }, () => send('anthropic', changed))).toBeUndefined();
});
