// A number that a provider reports is counted and priced, makes its call unpriced, or is listed here as free.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { priceCall, priceTable } from '@spanloom/prices';
import { USAGE_FIELDS } from '@spanloom/semconv';
import { recordings } from '@spanloom/test-fixtures/recordings';
import { ROOT } from '@spanloom/test-fixtures/run-app';
import { messagesReader } from '@spanloom/wire/anthropic';
import { converse } from '@spanloom/wire/bedrock';
import * as cohere from '@spanloom/wire/cohere';
import { contentReader, interactionReader } from '@spanloom/wire/gemini';
import { chatReader, imageReader, responsesReader } from '@spanloom/wire/openai';
import { expect, test } from 'vitest';

const FREE: [field: RegExp, reason: string][] = [
  [/^(total_tokens|totalTokens|totalTokenCount)$/, 'the sum of the others'],
  [/^(cached_)?text_tokens$/, 'what is left of a total after its other parts'],
  [/^prompt_cache_miss_tokens$/, 'the input less the cache reads'],
  [/^(accepted|rejected)_prediction_tokens$/, 'a part of the output, at its price'],
  [/^(initial_input_tokens|initialPromptTokenCount)$/, 'a part of the input, at its price'],
  [/^web_fetch_requests$/, 'billed only by the tokens that it adds'],
  [/^tool_calls_requested$/, 'only those that were executed are billed'],
  [/_time$/, 'a duration'],
  [/^upstream_inference_.*cost$/, 'a part of the stated cost'],
];

/** Billed, at a price that only the stated cost has. */
const UNPRICED = /^tool_calls_executed$/;

const read = (reader) => (body) => reader.reply(body, false);
const chatBase = { usage: { prompt_tokens: 900, completion_tokens: 900 } };
const base = { usage: { input_tokens: 900, output_tokens: 900 } };
const imageTokens = { tool_usage: { image_gen: { input_tokens: 900, output_tokens: 900 } } };

/** `types` has the declarations of a reply's fields, and `item` what every item of a list needs to be read. */
const APIS = {
  'openai.chat': {
    read: read(chatReader()),
    base: chatBase,
    types: [['usage', 'openai/resources/completions.d.ts', 'CompletionUsage']],
  },
  'openai.responses': {
    read: read(responsesReader),
    base: { ...base, ...imageTokens },
    types: [
      ['usage', 'openai/resources/responses/responses.d.ts', 'ResponseUsage'],
      ['tool_usage', 'openai/resources/responses/responses.d.ts', 'ToolUsage'],
      ['usage', 'openai/resources/realtime/realtime.d.ts', 'RealtimeResponseUsage'],
    ],
  },
  'openai.images': {
    read: read(imageReader),
    base,
    types: [['usage', 'openai/resources/images.d.ts', 'Usage']],
  },
  'anthropic.messages': {
    read: read(messagesReader),
    base,
    item: { type: 'compaction', input_tokens: 900 },
    types: [
      ['usage', '@anthropic-ai/sdk/resources/messages/messages.d.ts', 'Usage'],
      ['usage', '@anthropic-ai/sdk/resources/beta/messages/messages.d.ts', 'BetaUsage'],
    ],
  },
  'google.generateContent': {
    read: read(contentReader),
    base: { usageMetadata: { promptTokenCount: 900 } },
    item: { modality: 'VIDEO' },
    types: [['usageMetadata', '@google/genai/dist/genai.d.ts', 'GenerateContentResponseUsageMetadata']],
  },
  'google.interactions': {
    read: read(interactionReader),
    base: { usage: { total_input_tokens: 900 } },
    item: { modality: 'video', type: 'google_maps' },
    types: [['usage', '@google/genai/dist/genai.d.ts', 'Usage']],
  },
  'bedrock.converse': {
    read: read(converse(false)({}).reader),
    base: { usage: { inputTokens: 900 } },
    item: { ttl: '1h' },
    types: [['usage', '@aws-sdk/client-bedrock-runtime/dist-types/models/models_0.d.ts', 'TokenUsage']],
  },
};

/** The paths of the numbers in a declared type. A nested type is the next of its name, or else the first. */
function declaredPaths(source: string, name: string, path: string, from = 0): string[] {
  const declaration = new RegExp(
    `(?:interface|class|type) ${name}(?: = ([^{;]+);| (?:= )?\\{([^}]*)\\})`,
    'g',
  );
  const all = [...source.matchAll(declaration)];
  const found = all.find(({ index }) => index > from) ?? all[0];
  if (!found || path.split('.').length > 6) return [];
  const inType = (type: string, at: string): string[] =>
    (type.replace(/\w+\.|(['"]).*?\1/g, '').match(/\bnumber\b|\b(?!Array)[A-Z]\w+/g) ?? []).flatMap(
      (part) => {
        const inner = /Array<|\[\]/.test(type) ? `${at}.0` : at;
        return part === 'number' ? inner : declaredPaths(source, part, inner, found.index);
      },
    );
  if (found[1]) return inType(found[1], path);
  return [...found[2].matchAll(/(\w+)\??: ([^;]+);/g)].flatMap(([, field, type]) =>
    inType(type, `${path}.${field}`),
  );
}

function pathsIn(value: unknown, path: string): string[] {
  if (typeof value === 'number') return /\.(modality|trafficType)$/.test(path) ? [] : [path];
  if (typeof value !== 'object' || !value) return [];
  return Object.entries(value).flatMap(([key, each]) =>
    pathsIn(each, `${path}.${Array.isArray(value) ? 0 : key}`),
  );
}

function recordedPaths(api: string): string[] {
  if (api === 'google.interactions') return [];
  const bodies = recordings(api).flatMap(({ stream, response: { body = '', status } }) =>
    status !== 200 ? [] : stream ? (body.match(/(?<=^data: ?)\{.*/gm) ?? []) : body,
  );
  return bodies.flatMap((json) => {
    const event = JSON.parse(json);
    const reply = event.response ?? event.message ?? (event.x_groq?.usage ? event.x_groq : event);
    return ['usage', 'usageMetadata', 'tool_usage'].flatMap((field) => pathsIn(reply[field], field));
  });
}

function withValue(value: any, [key, ...rest]: string[], number: number | undefined, item: object): any {
  if (key === undefined) return number;
  if (key === '0') return [withValue({ ...item }, rest, number, item)];
  return { ...value, [key]: withValue(value?.[key], rest, number, item) };
}

test.each(Object.entries(APIS))(
  'every number in the usage of %s is understood',
  (api, { read, base, types, ...more }) => {
    const declared = types.map(([field, file, name]) => {
      const source = readFileSync(join(ROOT, 'node_modules', file), 'utf8').replace(/\/\*[^]*?\*\//g, '');
      return declaredPaths(source, name, field);
    });
    for (const paths of declared) expect(paths.length).toBeGreaterThan(4);

    const faults = [...new Set([...declared.flat(), ...recordedPaths(api)])].flatMap((path) => {
      const keys = path.split('.');
      const [without, reply] = [undefined, 7].map((number) =>
        read(withValue(base, keys, number, (more as any).item)),
      );
      if (reply.uncounted) return UNPRICED.test(keys.at(-1)!) ? [] : `${path} is not known`;
      const isCounted = JSON.stringify(reply) !== JSON.stringify(without);
      return isCounted || FREE.some(([field]) => field.test(keys.at(-1)!)) ? [] : `${path} is dropped`;
    });
    expect(faults).toEqual([]);
  },
);

test.each(Object.entries(APIS))(
  'a new count in the usage of %s is named, and a timing is not',
  (_, { read, base, types }) => {
    const withField = (field) => read(withValue(base, [types[0][0], field, 'uses'], 1, {})).uncounted;
    expect([withField('oracle'), withField('queue_time')]).toEqual([['oracle'], undefined]);
  },
);

test('every count of ours changes a cost', () => {
  const SAME_PRICE = {
    cacheWrite5m: 'the default lifetime',
    cacheWrite30m: 'the default lifetime',
    prompts: 'chooses the rates of long prompts',
  };
  const RATE_OF = {
    audioSeconds: 'audioHour',
    webSearches: 'webSearch',
    previewSearches: 'previewSearch',
    mapsSearches: 'mapsSearch',
    fileSearches: 'fileSearch',
  };
  const unchanged = USAGE_FIELDS.filter((field) => {
    const hasRate = !(field in SAME_PRICE) && field !== 'unbilledInput';
    const prices = priceTable(
      { m: { input: 1, output: 1, webSearch: 1, ...(hasRate && { [RATE_OF[field] ?? field]: 5 }) } },
      '',
    );
    const usage = { input: 100, output: 100, cacheRead: 10, cacheWrite: 10, webSearches: 10 };
    const [before, after] = [usage, { ...usage, [field]: 7 }].map(
      (each) => priceCall(each, { endpoint: {}, request: { model: 'm' }, reply: {} }, prices).usd,
    );
    return after === undefined || after === before;
  });
  expect(unchanged).toEqual(Object.keys(SAME_PRICE));
});

test.for([
  ['chat', cohere.chatReader, 'usage'],
  ['first chat', cohere.firstChatReader, 'meta'],
  ['embeddings', cohere.embeddingsReader, 'meta'],
] as const)("a unit that Cohere's %s bills beside tokens is named", ([, reader, field]) => {
  for (const unit of ['search_units', 'classifications', 'pages']) {
    const billed_units = { input_tokens: 900, images: 0, [unit]: 1 };
    expect(read(reader)({ [field]: { billed_units } })).toMatchObject({
      usage: { input: 900 },
      uncounted: [unit],
    });
  }
});
