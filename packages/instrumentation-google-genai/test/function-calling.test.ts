import { mcpToTool } from '@google/genai';
import { trace } from '@opentelemetry/api';
import { loopConformance } from '@spanloom/test-fixtures/conformance/loops';
import { readAll } from '@spanloom/test-fixtures/conformance/uses';
import { endingOf } from '@spanloom/test-fixtures/ending-of';
import { ANSWER } from '@spanloom/test-fixtures/scripted-provider';
import { collectUntil } from '@spanloom/test-fixtures/telemetry';
import { trees, usageOf } from '@spanloom/test-fixtures/trees';
import { describe, expect, test } from 'vitest';
import { ai, instrumentation, lastSpan, model, newClient, provider, question, telemetry } from './setup.ts';

const call = `generate_content ${model}`;
const ownSpan = (name: string) => trace.getTracer('app').startSpan(name).end();

/** It has private fields, which a careless stand-in could not reach. */
class Tool {
  readonly #name: string;
  readonly #run: (input: any) => unknown;
  uses = 0;

  constructor(run: (input: any) => unknown = () => 'Sunny', name = 'weather') {
    this.#run = run;
    this.#name = name;
  }

  async tool() {
    return { functionDeclarations: [{ name: this.#name, description: 'Looks it up' }] };
  }

  async callTool(calls: any[]) {
    this.uses++;
    const own = calls.filter(({ name }) => name === this.#name);
    return Promise.all(
      own.map(async ({ name, args }) => ({
        functionResponse: { name, response: { output: await this.#run(args) } },
      })),
    );
  }
}

const WAYS: Record<string, (params: any) => Promise<unknown>> = {
  generateContent: (params) => ai.models.generateContent(params),
  generateContentStream: async (params) => readAll(await ai.models.generateContentStream(params)),
  'a chat': ({ contents, ...params }) => ai.chats.create(params).sendMessage({ message: contents }),
};

function askFor(...names: string[]) {
  const toolCalls = names.map((name) => ({ id: '', name, input: {} }));
  provider.reset(({ hasResults }) => (hasResults ? undefined : { toolCalls }));
}

describe.each(Object.entries(WAYS))('through %s', (_, send) => {
  loopConformance('automatic function calling', {
    telemetry,
    provider,
    instrumentation,
    inferred: false,
    loop: (contents, run) => send({ model, contents, config: { tools: [new Tool(run)] } }),
  });

  test.each(['plain', 'frozen'])(
    'the requests, the result and what happens to %s arguments are as untraced',
    async (kind) => {
      async function observe() {
        provider.reset();
        // The SDK moves such a schema to another field, and when streaming it adds to the contents.
        const params = question({ tools: [new Tool()], responseSchema: { $schema: 'x', type: 'object' } });
        if (kind === 'frozen') Object.freeze(Object.freeze(params).config);
        const result = await send(params).catch(String);
        const json = JSON.stringify([result, params], (key, value) => (key === 'date' ? undefined : value));
        return [json, provider.requests.map(({ raw }) => raw)];
      }
      instrumentation.disable();
      const untraced = await observe().finally(() => instrumentation.enable());
      expect(await observe()).toEqual(untraced);
      expect([telemetry.open, telemetry.named('invoke_agent').length]).toEqual([0, 1]);
    },
  );

  test("a tool's span is active in its body, and only the tool that owns a call has one", async () => {
    askFor('time');
    await send(question({ tools: [new Tool(), new Tool(() => ownSpan('clock'), 'time')] }));
    expect(trees(telemetry.spans)).toEqual([`invoke_agent(${call}, execute_tool time(clock), ${call})`]);
  });

  test('parallel calls have a span each', async () => {
    askFor('weather', 'weather');
    await send(question({ tools: [new Tool()] }));
    expect(trees(telemetry.spans)).toEqual([
      `invoke_agent(${call}, execute_tool weather, execute_tool weather, ${call})`,
    ]);
  });

  test("a tool's error reaches the app and fails the turn, which keeps its usage", async () => {
    const error = new RangeError('No such city');
    await expect(send(question({ tools: [new Tool(() => Promise.reject(error))] }))).rejects.toBe(error);
    expect(['execute_tool', 'invoke_agent'].map((name) => endingOf(telemetry.named(name)[0]))).toEqual([
      'error RangeError',
      'error RangeError',
    ]);
    expect(usageOf(telemetry.spans)).toEqual(provider.billed);
  });

  test('an abort during a tool cancels the turn', async () => {
    const controller = new AbortController();
    const config = { tools: [new Tool(() => controller.abort())], abortSignal: controller.signal };
    await expect(send(question(config))).rejects.toThrow(/abort/);
    await telemetry.settled();
    expect(endingOf(telemetry.named('invoke_agent')[0])).toBe('cancelled');
    expect(usageOf(telemetry.spans)).toEqual(provider.billed);
  });

  test('with content on, the agent has the question and the answer', async () => {
    instrumentation.setConfig({ captureContent: true });
    await send(question({ tools: [new Tool()] }));
    expect(lastSpan()).toMatchObject({
      'spanloom.input': '"Weather in Paris?"',
      'spanloom.output': `"${ANSWER}"`,
    });
  });
});

test('each call of an MCP tool is active in its own span, and an error result fails it', async () => {
  askFor('weather', 'time');
  const client = {
    listTools: async () => ({
      tools: ['weather', 'time'].map((name) => ({ name, inputSchema: { type: 'object' } })),
    }),
    callTool: async ({ name }) => (ownSpan('mcp'), { content: [], isError: name === 'time' }),
  };
  await ai.models.generateContent(question({ tools: [mcpToTool(client as any)] }));
  expect(trees(telemetry.spans)).toEqual([
    `invoke_agent(${call}, execute_tool weather(mcp), execute_tool time(mcp), ${call})`,
  ]);
  expect(telemetry.named('execute_tool').map(endingOf)).toEqual(['ok', 'error tool_error']);
  expect(provider.requests[0].headers['x-goog-api-client']).toContain('mcp_used');
});

test('a stream that the app leaves cancels the turn, and one that it drops abandons it', async () => {
  const start = () => ai.models.generateContentStream(question({ tools: [new Tool()] }));
  for await (const _ of await start()) break;
  expect(telemetry.spans.map(endingOf)).toEqual(['cancelled', 'cancelled']);
  telemetry.reset();
  await start().then((stream) => stream.next());
  await collectUntil(() => telemetry.open === 0);
  expect(telemetry.spans.map(endingOf)).toEqual(['abandoned', 'abandoned']);
});

test('a client that is older than the patch has its turn inferred', async () => {
  instrumentation.disable();
  const { models } = newClient();
  instrumentation.enable();
  await models.generateContent(question({ tools: [new Tool()] }));
  expect(trees(telemetry.spans)).toEqual([`invoke_agent(${call}, execute_tool weather, ${call})`]);
  expect(lastSpan()['spanloom.inferred']).toBe(true);
});

test('with automatic calling off, the SDK runs no turn', async () => {
  provider.reset(() => ({ text: 'Sunny' }));
  await ai.models.generateContent(
    question({ tools: [new Tool()], automaticFunctionCalling: { disable: true } }),
  );
  expect(lastSpan()['spanloom.inferred']).toBe(true);
});

test('a call that no tool declares is one failed tool', async () => {
  const toolCalls = ['weather', 'tides'].map((name) => ({ id: name, name, input: {} }));
  provider.script = ({ hasResults }) => (hasResults ? {} : { toolCalls });
  await ai.models.generateContent(question({ tools: [new Tool(), new Tool(undefined, 'time')] }));
  expect(telemetry.named('execute_tool').map((span) => `${span.name} ${endingOf(span)}`)).toEqual([
    'execute_tool tides error tool_error',
    'execute_tool weather ok',
  ]);
});

test('in a stream too, where the SDK throws at it', async () => {
  askFor('tides');
  await expect(WAYS.generateContentStream(question({ tools: [new Tool()] }))).rejects.toThrow(
    'missing tool: tides',
  );
  expect(telemetry.named('execute_tool').map((span) => `${span.name} ${endingOf(span)}`)).toEqual([
    'execute_tool tides error tool_error',
  ]);
});
