import { request as httpRequest } from 'node:http';
import { withContext } from '@spanloom/core';
import { FetchInstrumentation } from '@spanloom/instrumentation-fetch';
import { expectValidContent } from '@spanloom/test-fixtures/recordings';
import { trees } from '@spanloom/test-fixtures/trees';
import { request as undiciRequest } from 'undici-v6';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  answerInPieces,
  answerWith,
  CHAT,
  exchange,
  instrumentation,
  notices,
  origin,
  post,
  provider,
  question,
  sse,
  STREAM,
  telemetry,
  tokensOf,
  usage,
} from './setup.ts';

const { messages } = question();
const reply = JSON.stringify({ id: 'r', choices: [{ finish_reason: 'stop' }], usage });

test('a call has its provider, cost, context and metrics, and no header, query or key', async () => {
  instrumentation.setConfig({ captureContent: true });
  const init = { headers: { authorization: 'Bearer SECRET-HEADER' } };
  const send = () => post(`${provider.url}/SECRET-PATH${CHAT}?key=SECRET-QUERY`, question(), init);
  await (await withContext({ userId: 'ada' }, send)).text();
  const [{ attributes, events }] = telemetry.spans;
  expect(attributes).toMatchObject({
    'gen_ai.provider.name': 'openai',
    'server.address': '127.0.0.1',
    'spanloom.cost.source': 'price_book',
    'spanloom.source_framework': 'fetch',
    'user.id': 'ada',
  });
  expect(JSON.stringify([attributes, events, telemetry.logs().map((log) => log.attributes)])).not.toContain(
    'SECRET',
  );
  expect((await telemetry.metrics()).map(({ descriptor }) => descriptor.name)).toContain(
    'spanloom.client.cost',
  );
});

test('requests on one connection each keep their own context', async () => {
  for (const userId of ['a', 'b', 'c'])
    await (await withContext({ userId }, () => post(provider.url + CHAT, question()))).text();
  expect(telemetry.spans.map(({ attributes }) => attributes['user.id'])).toEqual(['a', 'b', 'c']);
});

test("a Request object and undici's own `request` are seen, and two instances count once", async () => {
  const second = new FetchInstrumentation();
  onTestFinished(() => second.disable());
  const init = { method: 'POST', body: JSON.stringify(question()) } as const;
  await (await fetch(new Request(provider.url + CHAT, init))).text();
  await (await undiciRequest(provider.url + CHAT, init)).body.text();
  expect(trees(telemetry.spans)).toEqual(Array(2).fill('generate_content gpt-4o-mini'));
});

test.each([
  [
    '/api/chat',
    { id: 'chat-1', model: 'gpt-4o', messages: [{ role: 'user', parts: [] }] },
    sse({ type: 'start' }),
  ],
  ['/api/chat', question(), '{"answer":"Sunny"}'],
  ['/api/chat', { text: 'Hello' }, '{"done":true}'],
  ['/v1/chat', { message: 'Hello' }, '{"text":"Hello"}'],
  ['/v1/messages', { to: '+15550100', messages: [{ text: 'Hello' }] }, '{}'],
  ['/v1/messages', { model: 'Civic', messages: ['Due for a service'] }, '{}'],
  ['/surveys/7/responses', { input: 'Yes' }, '{}'],
  ['/courses/7/completions', { model: 'self-paced' }, '{}'],
  ['/model/7/invoke', { rows: [1] }, '{}'],
  ['/v1/messages/count_tokens', question(), '{"input_tokens":9}'],
  ['/v1beta/models/gemini-2.5-flash:countTokens', { contents: [] }, '{}'],
  [CHAT, 'not an object', '{}'],
  ['/orders', question(), reply],
])('%s with %j is no model call', async (path, body, answer) => {
  answerInPieces([answer]);
  expect([await exchange(path, body), [...notices]]).toEqual([{}, []]);
});

describe('each API is known by its path and body', () => {
  const gemini = {
    candidates: [{ finishReason: 'STOP' }],
    usageMetadata: { promptTokenCount: 100, candidatesTokenCount: 5, thoughtsTokenCount: 15 },
  };
  const contents = [{ role: 'user', parts: [{ text: 'Hi' }] }];
  const ollama = { model: 'llama3', done: true, prompt_eval_count: 100, eval_count: 20 };
  const billed_units = { input_tokens: 100, output_tokens: 20 };
  const cohere = { billed_units, tokens: { input_tokens: 600, output_tokens: 25 } };
  const lines = (...values: object[]) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
  const model = 'm';

  test.each([
    ['/openai/deployments/m/chat/completions?api-version=1', { messages }, reply, 'azure.ai.openai'],
    ['/v1/fim/completions', { model, prompt: 'def' }, reply, 'openai'],
    [
      '/v1/projects/p/locations/l/publishers/anthropic/models/m:rawPredict',
      { anthropic_version: 'v', messages },
      lines({ usage: billed_units }),
      'gcp.vertex_ai',
    ],
    [
      '/v1/projects/p/locations/l/publishers/mistralai/models/m:rawPredict',
      { messages },
      reply,
      'gcp.vertex_ai',
    ],
    [
      '/v1beta/models/m:streamGenerateContent',
      { contents },
      JSON.stringify([{ candidates: [] }, gemini], null, 2),
      'gcp.gemini',
    ],
    [
      '/v1beta/models/m%3AgenerateContent',
      { contents, system_instruction: contents[0] },
      lines(gemini),
      'gcp.gemini',
    ],
    [
      '/v1internal:streamGenerateContent?alt=sse',
      { model, request: { contents } },
      sse({ response: gemini }),
      'gcp.gemini',
    ],
    ['/api/chat', { model, messages }, lines({ done: false, message: { content: 'Hi' } }, ollama), 'ollama'],
    ['/api/generate', { model, prompt: 'Hi', stream: false }, lines({ ...ollama, response: 'Hi' }), 'ollama'],
    ['/v2/chat', { model, messages }, lines({ finish_reason: 'COMPLETE', usage: cohere }), 'cohere'],
    [
      '/v2/chat',
      { model, messages, stream: true },
      sse({ type: 'message-end', delta: { usage: cohere } }),
      'cohere',
    ],
    ['/v1/chat', { model, message: 'Hi' }, lines({ generation_id: 'g', text: 'Hi', meta: cohere }), 'cohere'],
    [
      '/v1/chat',
      { model, message: 'Hi', stream: true },
      lines({ generation_id: 'g' }, { event_type: 'stream-end', response: { meta: cohere } }),
      'cohere',
    ],
  ])('%s', async (path, body, answer, name) => {
    instrumentation.setConfig({ captureContent: true });
    answerInPieces([answer]);
    const attributes = await exchange(path, body);
    expect([trees(telemetry.spans), attributes['gen_ai.provider.name'], tokensOf(attributes)]).toEqual([
      ['generate_content m'],
      name,
      [100, 20],
    ]);
    expect(attributes['gen_ai.input.messages']).toContain('"role":"user"');
    expectValidContent(telemetry.spans);
  });

  test.each([
    ['/api/embed', { model, input: ['Hi'] }, { embeddings: [], prompt_eval_count: 100 }],
    ['/v2/embed', { model, texts: ['Hi'] }, { meta: { billed_units: { input_tokens: 100 } } }],
    [
      '/v1/projects/p/locations/l/publishers/google/models/text-embedding-005:predict',
      { instances: [{ content: 'Hi' }] },
      { predictions: [{ embeddings: { statistics: { token_count: 100 } } }] },
    ],
  ])('%s', async (path, body, answer) => {
    answerInPieces([JSON.stringify(answer)]);
    expect(await exchange(path, body)).toMatchObject({
      'spanloom.span.kind': 'embedding',
      'gen_ai.usage.input_tokens': 100,
    });
  });
});

describe('endings', () => {
  test('a stream ends with its last event, though its connection stays open', async () => {
    answerWith((response) => response.write(`${sse({ usage })}data: [DONE]\n\n`));
    const reader = (await post(CHAT, { ...question(), ...STREAM })).body!.getReader();
    await reader.read();
    expect([tokensOf(telemetry.spans[0].attributes), telemetry.spans[0].status.code]).toEqual([[100, 20], 1]);
    await reader.cancel();
  });

  test('a client that cancels once it has the usage has not cancelled the call', async () => {
    answerWith((response) => response.write(sse({ choices: [{ finish_reason: 'stop' }], usage })));
    for await (const _ of (await post(CHAT, { ...question(), ...STREAM })).body!) break;
    await telemetry.settled();
    expect(telemetry.spans[0].status.code).toBe(1);
  });

  test.each([
    [404, '{"error":{"message":"No such model"}}', '404', '404 No such model'],
    [502, '<html>Bad gateway</html>', 'server', '502'],
    [200, sse({ error: { type: 'overloaded_error', message: 'Busy' } }), 'server', 'Busy'],
  ])('a failure with status %i', async (status, body, type, message) => {
    answerInPieces([body], {}, status);
    expect((await exchange(CHAT, { ...question(), ...STREAM }))['error.type']).toBe(type);
    expect(telemetry.spans[0].status.message).toBe(message);
  });

  test("the caller's time limit is a timeout", async () => {
    const controller = new AbortController();
    answerWith(() => controller.abort(new DOMException('Too slow', 'TimeoutError')));
    await expect(post(CHAT, question(), { signal: controller.signal })).rejects.toThrow('Too slow');
    expect(telemetry.spans[0].attributes['error.type']).toBe('timeout');
  });

  test('a refused connection fails a call whose path alone shows it to be one', async () => {
    const closed = await import('@spanloom/test-fixtures/scripted-provider').then(({ ScriptedProvider }) =>
      ScriptedProvider.start(),
    );
    closed.close();
    for (const path of [CHAT, '/v1/messages'])
      await expect(post(closed.url + path, question())).rejects.toThrow(TypeError);
    expect(telemetry.spans.map(({ attributes }) => attributes['error.type'])).toEqual(['connection']);
  });

  test.each(['follow', 'manual'])('a redirect is one call: %s', async (redirect) => {
    answerWith((response) => response.writeHead(307, { location: provider.url + CHAT }).end());
    await (await post(CHAT, question(), { redirect })).text();
    await telemetry.settled();
    expect(
      telemetry.spans.map(({ attributes }) => [
        tokensOf(attributes)[1],
        attributes['spanloom.request.attempts'],
      ]),
    ).toEqual([[redirect === 'follow' ? 20 : undefined, undefined]]);
  });
});

test.for(['/v1/responses', '/v1beta/interactions'])(
  'a background request to %s says that it is not counted',
  async (path) => {
    const body = { model: 'gpt-4o-mini', input: 'Hi', background: true };
    const said = () => [...notices].filter((notice) => notice.includes('background request'));
    answerInPieces([JSON.stringify({ id: 'resp_1', status: 'queued' })]);
    await exchange(path, { ...body, stream: true });
    expect(said()).toEqual([]);
    await exchange(path, body);
    expect(said()).toHaveLength(1);
  },
);

test('a model request by node:http gives one notice', async () => {
  answerInPieces([reply]);
  for (const path of ['/v1/messages', CHAT, CHAT])
    await new Promise((resolve) =>
      httpRequest(origin + path, { method: 'POST' }, (response) => resolve(response.resume())).end('{}'),
    );
  expect([telemetry.spans, [...notices]]).toEqual([[], ['model request by node:http']]);
});

test('a copy of undici whose requests have another shape gives a notice', async () => {
  const { channel } = await import('node:diagnostics_channel');
  class Request {
    onBodySent() {}
  }
  channel('undici:request:create').publish({
    request: Object.assign(new Request(), { method: 'POST', origin, path: CHAT }),
  });
  expect([...notices]).toEqual([expect.stringContaining("undici's Request.onData has changed")]);
});
