import { expect, onTestFinished, test, vi } from 'vitest';
import {
  answerInPieces,
  CHAT,
  exchange,
  instrumentation,
  post,
  question,
  sse,
  STREAM,
  telemetry,
  tokensOf,
  usage,
} from './setup.ts';

const WORDS = ['One', ' "two"', '\\', '"},"usage":{"prompt_tokens":1},"a":{"b":"', 'é\n', '', ' end'];
const chunk = (delta, rest = {}) => ({
  id: 'chatcmpl-1',
  choices: [{ index: 0, delta }],
  usage: null,
  ...rest,
});
const counts = { input_tokens: 100, output_tokens: 20 };

/** Returns how many of these events were parsed. */
async function stream(path, body, events) {
  const texts = new Set(events.map((event) => JSON.stringify(event)));
  const parse = vi.spyOn(JSON, 'parse');
  onTestFinished(() => parse.mockRestore());
  answerInPieces(events.map(sse));
  const attributes = await exchange(path, { ...question(), ...STREAM, ...body });
  return { attributes, parsed: parse.mock.calls.filter(([json]) => texts.has(json)).length };
}

test.for([
  [CHAT, (content, at) => chunk({ content }, { obfuscation: 'x'.repeat(at) }), { usage }],
  [CHAT, (text) => chunk({ tool_calls: [{ index: 0, function: { arguments: text } }] }), { usage }],
  [
    '/v1/messages',
    (text) => ({ type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text } }),
    { type: 'message_delta', usage: counts },
  ],
  [
    '/v1/responses',
    (delta, at) => ({ type: 'response.output_text.delta', sequence_number: 8 + at, delta }),
    { type: 'response.completed', response: { usage: counts } },
  ],
] as const)(
  'with content off, of events that differ only in their text one is parsed: %s',
  async ([path, piece, last]) => {
    const { attributes, parsed } = await stream(path, { input: 'Hi' }, [...WORDS.map(piece), last]);
    expect([parsed, ...tokensOf(attributes)]).toEqual([2, 100, 20]);
  },
);

test('with content on, every piece is recorded', async () => {
  instrumentation.setConfig({ captureContent: 'span_only' });
  const { attributes } = await stream(
    CHAT,
    {},
    WORDS.map((content) => chunk({ content })),
  );
  expect(JSON.parse(attributes['gen_ai.output.messages'])[0].parts[0].content).toBe(WORDS.join(''));
});

test('a count that runs on beside the text is read to its end', async () => {
  const events = Array.from({ length: 21 }, (_, count) =>
    chunk({ content: 'a' }, { usage: { prompt_tokens: 100, completion_tokens: count } }),
  );
  expect(tokensOf((await stream(CHAT, {}, events)).attributes)).toEqual([100, 20]);
});

test('an event is read again after another has said otherwise', async () => {
  const piece = chunk({ content: 'a' }, { model: 'first' });
  const events = [piece, chunk({ function_call: { name: 'weather' } }, { model: 'other' }), piece];
  expect((await stream(CHAT, {}, events)).attributes['gen_ai.response.model']).toBe('first');
});

test('tool calls without ids that differ only in their arguments are two calls', async () => {
  const calls = ['"Paris"', '"Rome"'].map((city) => ({ function: { name: 'weather', arguments: city } }));
  const tools = [{ type: 'function', function: { name: 'weather' } }];
  answerInPieces(calls.map((call) => sse(chunk({ tool_calls: [call] }))));
  await (await post(CHAT, { ...question(), ...STREAM, tools })).text();
  const results = calls.map(() => ({ role: 'tool', name: 'weather', content: 'Sunny' }));
  const messages = [...question().messages, { role: 'assistant', tool_calls: calls }, ...results];
  await stream(CHAT, { tools, messages }, [{ usage }]);
  expect(telemetry.named('execute_tool')).toHaveLength(2);
});
