// Spans written by hand around a call. They show what a span costs before any tracer has read, checked or priced a thing.
import { createRequire } from 'node:module';
import { registerProvider } from './own-provider.js';
import { MODEL } from './replies.js';

const require = createRequire(import.meta.url);

function handWritten(see, name, attributes, write) {
  const tracing = registerProvider(see);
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

export function floor({ see, content }) {
  return handWritten(see, 'chat', FLOOR_ATTRIBUTES, async (span, { call, messages }) => {
    if (content) span.setAttribute('gen_ai.input.messages', JSON.stringify(messages));
    await call();
    span.end();
  });
}

const CHAT_ATTRIBUTES = {
  'gen_ai.operation.name': 'generate_content',
  'spanloom.span.kind': 'llm',
  'gen_ai.provider.name': 'openai',
  'gen_ai.request.model': MODEL,
  'gen_ai.system': 'openai',
  'server.address': 'api.openai.com',
  'server.port': 443,
  'gen_ai.request.stream': false,
  'gen_ai.request.max_tokens': 100,
  'gen_ai.request.temperature': 0,
  'spanloom.level': 'default',
  'spanloom.source_framework': 'openai',
};

const inParts = ({ role, content }) => ({ role, parts: [{ type: 'text', content }] });

/** The attributes that Spanloom gives a chat call with content on. `measure.js` checks that the names are the same. */
export function sameSpan({ see }) {
  return handWritten(see, `generate_content ${MODEL}`, CHAT_ATTRIBUTES, async (span, { call, messages }) => {
    span.setAttribute('gen_ai.input.messages', JSON.stringify(messages.map(inParts)));
    const { id, model, usage, choices } = await call();
    const { message, finish_reason } = choices[0];
    const { role, parts } = inParts(message);
    span
      .setAttribute('gen_ai.usage.input_tokens', usage.prompt_tokens)
      .setAttribute('gen_ai.usage.output_tokens', usage.completion_tokens)
      .setAttribute('gen_ai.usage.cache_read.input_tokens', usage.prompt_tokens_details.cached_tokens)
      .setAttribute('gen_ai.usage.cost', 0.0001332)
      .setAttribute('spanloom.cost.source', 'price_book')
      .setAttribute('spanloom.cost.cache_savings', 0.0000768)
      .setAttribute('gen_ai.response.id', id)
      .setAttribute('gen_ai.response.model', model)
      .setAttribute('gen_ai.response.finish_reasons', [finish_reason])
      .setAttribute('gen_ai.output.messages', JSON.stringify([{ role, parts, finish_reason }]))
      .end();
  });
}
