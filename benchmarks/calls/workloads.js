import { anthropicReply, chatReply, MARKER, MODEL, streamReply, text } from './replies.js';

const OPENAI_PEERS = ['openinference', 'sentry'];
const OLDER_PEERS = ['otel', 'traceloop'];

const clientOptions = (reply) => ({ apiKey: 'none', maxRetries: 0, fetch: async (_, init) => reply(init) });

function conversation(length, sentences) {
  return Array.from({ length }, (_, index) => ({
    role: (length - index) % 2 ? 'user' : 'assistant',
    content: `${MARKER} ${index} ${text(sentences)}`,
  }));
}

function chat(require, messages, sentences) {
  const client = new (require('openai').OpenAI)(clientOptions(chatReply({ content: text(sentences) })));
  return {
    messages,
    call: () => client.chat.completions.create({ model: MODEL, messages, temperature: 0, max_tokens: 100 }),
  };
}

/** Conversations of ten calls each, which grow from 91 messages to 109. The first call of each has no earlier one. */
function growingChats(require, size) {
  const client = new (require('openai').OpenAI)(clientOptions(chatReply({ content: text(1) })));
  const whole = conversation(100 * size + 9, 4);
  let count = 0;
  return {
    call() {
      const step = count++ % 10;
      if (step === 0) whole[0] = { role: 'user', content: `${MARKER} ${count} ${text(4)}` };
      const messages = whole.slice(0, whole.length - 2 * (9 - step));
      return client.chat.completions.create({ model: MODEL, messages, temperature: 0, max_tokens: 100 });
    },
  };
}

function stream(require, chunks, onChunk) {
  const client = new (require('openai').OpenAI)(clientOptions(streamReply(chunks)));
  const body = {
    model: MODEL,
    messages: conversation(1, 1),
    stream: true,
    stream_options: { include_usage: true },
  };
  return {
    async call(watch = (reply) => reply) {
      let count = 0;
      for await (const _ of watch(await client.chat.completions.create(body))) onChunk?.(count++);
    },
  };
}

function langChainAgent(require, steps) {
  const { createAgent, tool } = require('langchain');
  const { ChatOpenAI } = require('@langchain/openai');
  const { z } = require('zod');
  const replies = Array.from({ length: steps }, (_, step) =>
    step === steps - 1
      ? chatReply({ content: text(1) })
      : chatReply({
          tool_calls: [
            {
              id: `call_${step}`,
              type: 'function',
              function: { name: 'weather', arguments: '{"city":"Paris"}' },
            },
          ],
        }),
  );
  let step = 0;
  // Replies with one id would replace each other in the graph's state.
  const reply = async () =>
    Response.json({ ...(await replies[step % steps]().json()), id: `chatcmpl-${step++}` });
  const { apiKey, fetch } = clientOptions(reply);
  const weather = tool(() => 'Sunny', {
    name: 'weather',
    description: 'Weather',
    schema: z.object({ city: z.string() }),
  });
  const agent = createAgent({
    model: new ChatOpenAI({ model: MODEL, apiKey, configuration: { fetch } }),
    tools: [weather],
  });
  return {
    requests: steps,
    call: () => agent.invoke({ messages: conversation(1, 1) }, { recursionLimit: 100 }),
  };
}

/** Plain `fetch` over real HTTP. `read` takes the response. */
function posting(path, extra, read) {
  const request = { model: MODEL, messages: conversation(1, 1), temperature: 0, max_tokens: 100, ...extra };
  const headers = { authorization: 'Bearer none', 'content-type': 'application/json' };
  const url = process.env.BENCHMARK_SERVER + path;
  return {
    call: async () => read(await fetch(url, { method: 'POST', headers, body: JSON.stringify(request) })),
  };
}

const readJson = (response) => response.json();

async function readEvents({ body }) {
  let rest = '';
  for await (const piece of body.pipeThrough(new TextDecoderStream())) {
    const events = (rest + piece).split('\n\n');
    rest = events.pop();
    for (const event of events) if (event !== 'data: [DONE]') JSON.parse(event.slice(6));
  }
}

/**
 * Each workload's `create` takes the `require` of the SDK's version and a size factor. `turn` and `warmUp` count calls.
 * `turns` lengthens a round that would be shorter than the time between two major collections.
 */
export const WORKLOADS = {
  small: {
    title: 'Small chat call',
    turn: 200,
    warmUp: 15_000,
    peers: OPENAI_PEERS,
    olderPeers: OLDER_PEERS,
    create: (require, size) => chat(require, conversation(1, size), size),
  },
  stream: {
    title: 'Stream of 500 chunks',
    turn: 5,
    warmUp: 1000,
    peers: OPENAI_PEERS,
    olderPeers: OLDER_PEERS,
    create: (require, size) => stream(require, 500 * size),
  },
  history: {
    title: '100 messages, content off',
    turn: 150,
    turns: 60,
    warmUp: 15_000,
    peers: OPENAI_PEERS,
    olderPeers: OLDER_PEERS,
    create: (require, size) => chat(require, conversation(100 * size, 4), 1),
  },
  cache: {
    title: '100 messages in growing conversations, with the cache detector on',
    turn: 150,
    turns: 60,
    warmUp: 15_000,
    peers: ['noDetector'],
    create: growingChats,
  },
  content: {
    title: '100 messages, content on',
    turn: 80,
    warmUp: 15_000,
    content: true,
    peers: OPENAI_PEERS,
    olderPeers: OLDER_PEERS,
    create: (require, size) => chat(require, conversation(100 * size, 4), 1),
  },
  wire: {
    title: 'Small chat call by plain fetch, over HTTP',
    turn: 50,
    turns: 100,
    warmUp: 15_000,
    peers: [],
    create: () => posting('/v1/chat/completions', {}, readJson),
  },
  'wire-stream': {
    title: 'Stream of 500 chunks by plain fetch, over HTTP',
    turn: 5,
    turns: 200,
    warmUp: 3000,
    peers: [],
    create: () => posting('/stream/v1/chat/completions', { stream: true }, readEvents),
  },
  'other-request': {
    title: 'A POST that is no model call, over HTTP',
    turn: 50,
    turns: 100,
    warmUp: 15_000,
    peers: [],
    isNoModelCall: true,
    // A process that has seen a model call listens to more of undici's events.
    async create() {
      await posting('/v1/chat/completions', {}, readJson).call();
      return posting('/orders', {}, readJson);
    },
  },
  anthropic: {
    title: 'Small Anthropic call',
    turn: 200,
    warmUp: 15_000,
    peers: ['anthropic', 'sentry'],
    create(require, size, contender) {
      // Spanloom switches the SDK's own spans off itself.
      const native = ['anthropic', 'spanloom'].includes(contender) ? {} : { openTelemetry: false };
      const client = new (require('@anthropic-ai/sdk').Anthropic)({
        ...clientOptions(anthropicReply(text(size))),
        ...native,
      });
      const messages = conversation(1, size);
      return {
        call: () => client.messages.create({ model: 'claude-sonnet-4-6', max_tokens: 100, messages }),
      };
    },
  },
  langchain: {
    title: 'LangChain agent, two steps and a tool',
    turn: 5,
    warmUp: 750,
    peers: [...OPENAI_PEERS, 'traceloop'],
    create: (require, size) => langChainAgent(require, 2 * size),
  },
};

export const ON_A_STUB = ['small', 'stream', 'history', 'content', 'anthropic', 'langchain'];

/** The workloads whose target is a multiple of the floor. */
export const AGAINST_THE_FLOOR = ['small', 'stream', 'content', 'wire'];

export const longStream = stream;
