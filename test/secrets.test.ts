// A made-up key goes into every place where a client takes one, and the request breaks in a way that quotes it.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { createAnthropic } from '@ai-sdk/anthropic';
import { createGoogleGenerativeAI } from '@ai-sdk/google';
import { createOpenAI } from '@ai-sdk/openai';
import Anthropic from '@anthropic-ai/sdk';
import { BedrockRuntimeClient, ConverseCommand } from '@aws-sdk/client-bedrock-runtime';
import { GoogleGenAI } from '@google/genai';
import { GoogleGenerativeAI } from '@google/generative-ai';
import { ChatOpenAI } from '@langchain/openai';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import { span } from '@spanloom/core';
import { noticesOf } from '@spanloom/core/internal';
import { guarded } from '@spanloom/core/plugin';
import { AISDKInstrumentation } from '@spanloom/instrumentation-ai';
import { AnthropicInstrumentation } from '@spanloom/instrumentation-anthropic';
import { BedrockInstrumentation } from '@spanloom/instrumentation-bedrock';
import { FetchInstrumentation } from '@spanloom/instrumentation-fetch';
import { GoogleGenAIInstrumentation } from '@spanloom/instrumentation-google-genai';
import { LangChainInstrumentation } from '@spanloom/instrumentation-langchain';
import { OpenAIInstrumentation } from '@spanloom/instrumentation-openai';
import { readAll } from '@spanloom/test-fixtures/conformance/uses';
import { inMemoryTelemetry } from '@spanloom/test-fixtures/telemetry';
import * as aiModule from 'ai';
import fc from 'fast-check';
import OpenAI, { AzureOpenAI } from 'openai';
import { afterAll, expect, test, vi } from 'vitest';

const telemetry = inMemoryTelemetry();
const wire = new FetchInstrumentation();
const ai = new AISDKInstrumentation().manuallyInstrument(aiModule);
new OpenAIInstrumentation();
new AnthropicInstrumentation();
new GoogleGenAIInstrumentation();
new BedrockInstrumentation();
new LangChainInstrumentation();

/** How a server may quote a key. The first few give no hint of what they quote. */
const QUOTES = {
  whole: (key) => `refused ${key}`,
  halves: (key) => `refused ${key.slice(0, 14)} and ${key.slice(14)}`,
  encoded: (key) => `refused ${encodeURIComponent(key)}`,
  shortened: (key) => `refused ${key.slice(0, 12)}...`,
  masked: (key) => `Incorrect API key provided: ${key.slice(0, 8)}${'*'.repeat(20)}${key.slice(-8)}.`,
  headers: (key) => `bad request: ${JSON.stringify({ 'x-api-key': key })}`,
};

let answer: { status: number; message: string };
const server = createServer(async (request, response) => {
  await text(request);
  const { status, message } = answer;
  const body = JSON.stringify({ type: 'error', message, error: { type: 'refusal', message } });
  if (status === 0) request.socket.destroy();
  else if (status === 500) response.writeHead(500).end(message);
  else if (status !== 200) response.writeHead(status, { 'content-type': 'application/json' }).end(body);
  else
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(`event: error\ndata: ${body}\n\n`);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
afterAll(() => void server.close());
const baseURL = `http://127.0.0.1:${(server.address() as any).port}`;

/** An app's own `fetch`, which the wire would not see. */
const ownFetch = (...args: Parameters<typeof fetch>) => fetch(...args);
const base = { baseURL, apiKey: 'test', maxRetries: 0, fetch: ownFetch };
const chat = { model: 'gpt-4o', messages: [], stream: true as const };
const gemini = { model: 'gemini-2.5-flash', contents: 'Hi' };
const openAi = async (options, perRequest?) =>
  readAll(await new OpenAI({ ...base, ...options }).chat.completions.create(chat, perRequest));
const anthropic = async (options) =>
  readAll(await new Anthropic({ ...base, ...options }).messages.create({ ...chat, max_tokens: 9 }));
const google = (apiKey, headers?) =>
  new GoogleGenAI({ apiKey, httpOptions: { baseUrl: baseURL, headers } }).models.generateContent(gemini);
const aiSdk = (model, headers?) => ai.generateText({ model, headers, prompt: 'Hi', maxRetries: 0 });
const post = (path, headers = {}) =>
  span({ kind: 'agent', name: 'app' }, async () =>
    (await fetch(baseURL + path, { method: 'POST', headers, body: JSON.stringify(chat) })).text(),
  );

const PLACES = {
  'openai apiKey': (apiKey) => openAi({ apiKey }),
  'openai defaultHeaders': (key) => openAi({ defaultHeaders: { 'helicone-auth': `Bearer ${key}` } }),
  'openai defaultQuery': (key) => openAi({ defaultQuery: { 'subscription-key': key } }),
  'openai request headers': (key) => openAi({}, { headers: new Headers({ 'x-gateway-key': key }) }),
  'openai baseURL': (key) => openAi({ baseURL: baseURL.replace('//', `//me:${encodeURIComponent(key)}@`) }),
  'openai environment': (key) => (vi.stubEnv('OPENAI_API_KEY', key), openAi({ apiKey: undefined })),
  'openai responses': (apiKey) => new OpenAI({ ...base, apiKey }).responses.create({ model: 'gpt-4o' }),
  azure: (apiKey) =>
    new AzureOpenAI({ ...base, apiKey, apiVersion: '1' }).chat.completions.create(chat).then(readAll),
  'anthropic apiKey': (apiKey) => anthropic({ apiKey }),
  'anthropic authToken': (authToken) => anthropic({ apiKey: null, authToken }),
  'google apiKey': (key) => google(key),
  'google headers': (key) => google('test', { authorization: `Bearer ${key}` }),
  'the older google client': (key) =>
    new GoogleGenerativeAI(key).getGenerativeModel(gemini, { baseUrl: baseURL }).generateContent('Hi'),
  'a stream of its chat': (key) =>
    new GoogleGenerativeAI(key)
      .getGenerativeModel(gemini, { baseUrl: baseURL })
      .startChat()
      .sendMessageStream('Hi'),
  'bedrock session token': (sessionToken) =>
    new BedrockRuntimeClient({
      endpoint: baseURL,
      region: 'us-east-1',
      maxAttempts: 1,
      requestHandler: new NodeHttpHandler(),
      credentials: { accessKeyId: 'test', secretAccessKey: 'test', sessionToken },
    }).send(new ConverseCommand({ modelId: 'amazon.nova-lite-v1:0' })),
  'AI SDK openai': (apiKey) => aiSdk(createOpenAI({ ...base, apiKey })('gpt-4o')),
  'AI SDK anthropic': (apiKey) => aiSdk(createAnthropic({ ...base, apiKey })('claude-haiku-4-5')),
  'AI SDK google': (apiKey) => aiSdk(createGoogleGenerativeAI({ ...base, apiKey })(gemini.model)),
  'AI SDK headers': (key) => aiSdk(createOpenAI(base)('gpt-4o'), { 'api-key': key }),
  langchain: (apiKey) => new ChatOpenAI({ apiKey, maxRetries: 0, configuration: { baseURL } }).invoke('Hi'),
  'fetch header': (key) => post('/v1/chat/completions', { 'api-key': key }),
  'fetch query': (key) => post(`/v1/chat/completions?key=${encodeURIComponent(key)}`),
};

const body = (alphabet, length) =>
  fc.noBias(fc.string({ unit: fc.constantFrom(...alphabet), minLength: length, maxLength: length }));
const BASE_62 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const keys = fc.oneof(
  body('0123456789abcdef', 32),
  body(BASE_62, 84),
  body(`${BASE_62}+/`, 40),
  body(`${BASE_62}-_`, 48).map((rest) => `sk-proj-${rest}`),
);
const PASTED = [
  (key) => key,
  (key) => key,
  (key) => `${key.slice(0, 16)}\n${key.slice(16)}`,
  (key) => `${key}\r\n# rotated "in May"`,
  (key) => `${key.slice(0, 16)}\0${key.slice(16)}`,
];

const partsIn = (recorded: string, key: string) =>
  Array.from({ length: key.length - 7 }, (_, at) => key.slice(at, at + 8)).filter(
    (part) => part !== 'sk-proj-' && recorded.includes(part),
  );

test.each(Object.keys(PLACES))('no part of a key in %s is recorded', async (place) => {
  // A client that is patched must not lean on what the wire sees.
  if (place.startsWith('fetch')) wire.enable();
  else wire.disable();
  let quoting = 0;
  const breaks = fc.record({
    key: keys,
    paste: fc.constantFrom(...PASTED),
    quote: fc.constantFrom(...Object.values(QUOTES)),
    status: fc.constantFrom(0, 200, 400, 401, 500),
  });
  const property = fc.asyncProperty(breaks, async ({ key, paste, quote, status }) => {
    telemetry.reset();
    answer = { status, message: quote(key) };
    const got = await (async () => PLACES[place](paste(key)))().catch((error) => inspect(error));
    await telemetry.settled();
    if (telemetry.spans.length > 0 && partsIn(String(got), key).length > 0) quoting++;
    const spans = telemetry.spans.map(({ name, attributes, events, status }) => [
      name,
      attributes,
      events,
      status,
    ]);
    expect(partsIn(JSON.stringify([spans, telemetry.logs().map((log) => log.attributes)]), key)).toEqual([]);
  });
  await fc.assert(property, { seed: 18 + place.length, numRuns: 25, endOnFailure: true });
  expect(quoting).toBeGreaterThan(0);
});

test('a notice of a fault does not quote a key either', () => {
  const [, notices] = noticesOf(() => guarded(() => new Headers({ 'api-key': 'first0123\nsecond4567' })));
  expect(notices).toEqual([expect.stringContaining('"[secret]" is an invalid header value')]);
});

test.each([
  '400 Invalid request: max_tokens is above 4096 for claude-sonnet-4-5-20250929, request req_011CXa8Zk3mQp7Rt2Vw9Yb4N',
  '401 Bearer authentication is required. Your API key is missing.',
  'No tool output found for function call call_Ab3dEf6hIj9lMn2pQr5tUv8x.',
])('the rest of an error stays: %s', (message) => {
  expect(() =>
    span({ kind: 'tool', name: 'look' }, () => {
      throw new Error(message);
    }),
  ).toThrow();
  expect(telemetry.spans[0].status.message).toBe(message);
});
