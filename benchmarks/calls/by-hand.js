// Spans written by hand around a call. They show what a span costs before any tracer has read, checked or priced a thing.
import { subscribe } from 'node:diagnostics_channel';
import { createRequire } from 'node:module';
import { registerProvider } from './own-provider.js';
import { MODEL } from './replies.js';

const require = createRequire(import.meta.url);

function handWritten(job, name, attributes, write) {
  const tracing = registerProvider(job);
  const tracer = require('@opentelemetry/api').trace.getTracer('floor');
  const around = (work) => () => tracer.startActiveSpan(name, { attributes }, (span) => write(span, work));
  return { ...tracing, around };
}

const FLOOR_ATTRIBUTES = Object.fromEntries(
  Array.from({ length: 16 }, (_, index) => [
    index ? `gen_ai.attribute.${index}` : 'gen_ai.request.model',
    index % 2 ? 'text' : 1200,
  ]),
);

export function floor(job) {
  return handWritten(job, 'chat', FLOOR_ATTRIBUTES, async (span, { call, messages }) => {
    if (job.content) span.setAttribute('gen_ai.input.messages', JSON.stringify(messages));
    await call();
    span.end();
  });
}

const MODEL_ATTRIBUTES = {
  'gen_ai.operation.name': 'generate_content',
  'spanloom.span.kind': 'llm',
  'gen_ai.provider.name': 'openai',
  'gen_ai.request.model': MODEL,
  'gen_ai.system': 'openai',
  'server.address': 'api.openai.com',
  'server.port': 443,
  'spanloom.level': 'default',
  'spanloom.source_framework': 'openai',
};

function describeReply(span, { id, model, usage }, finishReason) {
  return span
    .setAttribute('gen_ai.usage.input_tokens', usage.prompt_tokens)
    .setAttribute('gen_ai.usage.output_tokens', usage.completion_tokens)
    .setAttribute('gen_ai.usage.cache_read.input_tokens', usage.prompt_tokens_details.cached_tokens)
    .setAttribute('gen_ai.usage.cost', 0.0001332)
    .setAttribute('spanloom.cost.source', 'price_book')
    .setAttribute('spanloom.cost.entry', 'genai-prices/openai/gpt-4o-mini')
    .setAttribute('spanloom.cost.cache_savings', 0.0000768)
    .setAttribute('gen_ai.response.id', id)
    .setAttribute('gen_ai.response.model', model)
    .setAttribute('gen_ai.response.finish_reasons', [finishReason]);
}

const inParts = ({ role, content }) => ({ role, parts: [{ type: 'text', content }] });

async function writeChat(span, { call, messages }, content) {
  span
    .setAttribute('gen_ai.request.stream', false)
    .setAttribute('gen_ai.request.max_tokens', 100)
    .setAttribute('gen_ai.request.temperature', 0);
  if (content) span.setAttribute('gen_ai.input.messages', JSON.stringify(messages.map(inParts)));
  const reply = await call();
  const { message, finish_reason } = reply.choices[0];
  if (content) {
    const { role, parts } = inParts(message);
    span.setAttribute('gen_ai.output.messages', JSON.stringify([{ role, parts, finish_reason }]));
  }
  describeReply(span, reply, finish_reason).end();
}

/** A tracer is outside the app's loop, so the least that it needs to see a chunk is one `then`. */
async function writeStream(span, { call }) {
  const start = performance.now();
  let firstAt, last, finishReason;
  const see = (result) => {
    firstAt ??= performance.now();
    last = result.value ?? last;
    finishReason ??= last.choices[0].finish_reason;
    return result;
  };
  await call((stream) => {
    const chunks = stream[Symbol.asyncIterator]();
    return { [Symbol.asyncIterator]: () => ({ next: () => chunks.next().then(see) }) };
  });
  describeReply(span, last, finishReason)
    .setAttribute('gen_ai.request.stream', true)
    .setAttribute('gen_ai.response.time_to_first_chunk', (firstAt - start) / 1000)
    .end();
}

/** The least that any tracer does at the wire: it hears undici's events and parses both bodies, each taken to be one chunk. */
function writeAtWire(job) {
  const tracing = registerProvider(job);
  const tracer = require('@opentelemetry/api').trace.getTracer('floor');
  let span, reply;
  subscribe('undici:request:bodyChunkSent', ({ chunk }) => {
    const { model, max_tokens, temperature } = JSON.parse(Buffer.from(chunk));
    span = tracer
      .startSpan(`generate_content ${model}`, { attributes: MODEL_ATTRIBUTES })
      .setAttribute('gen_ai.request.stream', false)
      .setAttribute('gen_ai.request.max_tokens', max_tokens)
      .setAttribute('gen_ai.request.temperature', temperature);
  });
  subscribe('undici:request:bodyChunkReceived', ({ chunk }) => (reply = JSON.parse(chunk)));
  subscribe('undici:request:trailers', () =>
    describeReply(span, reply, reply.choices[0].finish_reason).end(),
  );
  return tracing;
}

/** The attributes that Spanloom gives a chat call. `measure.js` checks that the names are the same. */
export function sameSpan({ see, content, workload }) {
  if (workload === 'wire') return writeAtWire({ see });
  const write = workload === 'stream' ? writeStream : (span, work) => writeChat(span, work, content);
  return handWritten({ see }, `generate_content ${MODEL}`, MODEL_ATTRIBUTES, write);
}
