// One suite for the frameworks that make OpenTelemetry spans of their own.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import type { ExportedSpan } from '@spanloom/test-fixtures/otlp';
import { OtlpReceiver } from '@spanloom/test-fixtures/otlp-receiver';
import { type AppRun, providerEnv, ROOT, runApp } from '@spanloom/test-fixtures/run-app';
import { ANSWER, ScriptedProvider } from '@spanloom/test-fixtures/scripted-provider';
import { sumOf, trees, usageOf } from '@spanloom/test-fixtures/trees';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const provider = await ScriptedProvider.start();
afterAll(() => provider.close());

const PRELOAD = ['--require', join(ROOT, 'lib/register.cjs')];
const OWN_SDK = ['--require', join(ROOT, 'test-fixtures/src/one-instrumentation.cjs')];
const GEMINI = 'gemini-2.5-flash';

const call = (model: string) => `generate_content ${model}`;
const turn = (model: string, tool = 'execute_tool weather(lookup)', name = 'helper') =>
  `invoke_agent ${name}(${call(model)}, ${tool}, ${call(model)})`;

const FRAMEWORKS = {
  'google-adk': {
    models: [GEMINI],
    example: turn(GEMINI, 'execute_tool weather', 'forecaster'),
    extras: {
      team: `invoke_workflow team(${turn(GEMINI)}, invoke_agent last(${call(GEMINI)}))`,
      handoff: `invoke_agent triage(${call(GEMINI)}, transfer_to_agent other, invoke_agent other(${call(GEMINI)}))`,
    },
  },
  strands: {
    models: ['gpt-4o', 'claude-haiku-4-5'],
    example: turn('claude-haiku-4-5', 'execute_tool weather', 'forecaster'),
    extras: {},
  },
  genkit: {
    models: [GEMINI, 'gpt-4o'],
    example: `invoke_workflow forecast(${turn('gpt-4o', 'execute_tool weather', 'forecaster')})`,
    extras: { steps: `summary(${call(GEMINI)})` },
  },
};

const sceneOf = ({ raw }: { raw: string }) => /scene=([^;]+);/.exec(raw)?.[1];

async function start(args: string[], env = {}) {
  provider.reset((request) => {
    const { hasResults, tools } = request;
    const asks = (name: string, input: object) => ({ toolCalls: [{ id: 'call_1', name, input }] });
    const scene = sceneOf(request);
    if (scene === 'invalid' && !hasResults) return asks('weather', { city: { note: 'SECRET' } });
    if (scene === 'handoff' && tools.length > 0) return asks('transfer_to_agent', { agentName: 'other' });
    if (scene === 'aborted' && hasResults) return { holdAfter: 0 };
    return scene === 'refused' ? { status: 401 } : undefined;
  });
  const google = {
    METADATA_SERVER_DETECTION: 'none',
    GEMINI_API_KEY: 'test',
    GOOGLE_GEMINI_BASE_URL: provider.url,
  };
  const run = await runApp(args, {
    cwd: import.meta.dirname,
    env: { ...providerEnv(provider), ...google, ...env },
  });
  return { ...run, requests: provider.requests, billed: provider.billed };
}

const script = (source: string, env = {}) => start([...PRELOAD, '--input-type=module', '-e', source], env);
const warningsOf = ({ stderr }: AppRun) =>
  stderr.split('\n').filter((line) => /^spanloom: (?!writing)/.test(line));
const endingOf = ({ attributes, status }: ExportedSpan) =>
  attributes['spanloom.outcome'] ?? (status.code === 2 ? 'failed' : 'ok');

describe.each(Object.entries(FRAMEWORKS))('%s', (name, { models, example, extras }) => {
  const [model] = models;
  const play = (flags: string[], env = {}) =>
    start([...flags, 'self-tracing/scenes.mjs', name, provider.url], env);
  const alone = { INSTRUMENTATION: `@spanloom/instrumentation-${name}` };
  const sent = (run) =>
    run.requests
      .filter((each) => sceneOf(each) !== 'aborted')
      .map(({ raw }) => raw.replace(/call_\d{16}/g, ''))
      .sort();
  let untraced: Awaited<ReturnType<typeof start>>;
  beforeAll(async () => void (untraced = await play([])));

  describe.each([
    ['under the preload', PRELOAD, {}],
    [
      'alone, in an SDK of the app, with content',
      OWN_SDK,
      { ...alone, OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'true' },
    ],
    ['under the preload, with an SDK of the app', [...OWN_SDK, ...PRELOAD], alone],
  ])('%s', (mode, flags, env) => {
    let run: typeof untraced;
    beforeAll(async () => void (run = await play(flags, env)));
    const scene = (title: string) => {
      const { traceId } = run.spans.find((span) => span.name === title)!.spanContext();
      return run.spans.filter((span) => span.spanContext().traceId === traceId);
    };
    const endings = (title: string, prefix: string) =>
      scene(title)
        .filter((span) => span.name.startsWith(prefix))
        .map(endingOf);

    test('the app sees and sends what it does untraced', () => {
      expect(untraced.stdout).toContain(ANSWER);
      expect([run.stdout, run.code, warningsOf(run)]).toEqual([untraced.stdout, 0, []]);
      expect(sent(run)).toEqual(sent(untraced));
    });

    test('each run is the canonical tree, and a span made in a tool is its child', () => {
      const expected = {
        ...Object.fromEntries(
          models.flatMap((each) => ['plain', 'stream'].map((style) => [`${style} ${each}`, turn(each)])),
        ),
        crowd: Array(20).fill(turn(model)).join(', '),
        graph: `invoke_workflow graph(${turn(model)})`,
        ...extras,
      };
      for (const [title, tree] of Object.entries(expected)) {
        expect(trees(scene(title))).toEqual([`${title}(${tree})`]);
        expect(new Set(scene(title).map(endingOf))).toEqual(new Set(['ok']));
      }
    });

    test("a request's span ends before its tool's begins", () => {
      for (const style of ['plain', 'stream']) {
        const [request, tool] = ['generate_content', 'execute_tool'].map(
          (prefix) => scene(`${style} ${model}`).find((span) => span.name.startsWith(prefix)) as any,
        );
        expect(BigInt(request.endTimeUnixNano)).toBeLessThanOrEqual(BigInt(tool.startTimeUnixNano));
      }
    });

    test('every token is counted once, and has a cost', () => {
      const isWhole = (title: string | undefined) => title !== 'aborted' && title !== 'leaves';
      const cut = new Set([...scene('aborted'), ...scene('leaves')]);
      const spans = run.spans.filter((span) => !cut.has(span));
      provider.requests = run.requests.filter((request) => isWhole(sceneOf(request)));
      expect(usageOf(spans)).toEqual(provider.billed);
      expect(
        spans.filter(
          ({ attributes }) => attributes['gen_ai.usage.input_tokens'] && !attributes['gen_ai.usage.cost'],
        ),
      ).toEqual([]);
      expect(sumOf(scene('crowd'), 'spanloom.total.input_tokens')).toBe(usageOf(scene('crowd')).input);
    });

    test('a tool that throws, or that gets invalid arguments, is a failed span', () => {
      expect([endings('throws', 'execute_tool'), endings('invalid', 'execute_tool')]).toEqual([
        ['failed'],
        ['failed'],
      ]);
    });

    test('a refused request fails its span and its agent', () => {
      const failed = scene('refused').filter((span) => span.name !== 'refused');
      expect(failed.map(({ attributes }) => attributes['error.type'])).toEqual([
        'authentication',
        'authentication',
      ]);
    });

    test('an abort, a reader that leaves and a pause end every span once', () => {
      expect(endings('aborted', 'invoke_agent')).toEqual(['cancelled']);
      expect(usageOf(scene('aborted')).input).toBe(100);
      // Genkit goes on without its reader.
      expect(endings('leaves', 'invoke_agent')).toEqual([name === 'genkit' ? 'ok' : 'cancelled']);
      expect([...endings('paused', 'invoke_agent'), ...endings('paused', 'execute_tool')]).toEqual([
        'interrupted',
        'interrupted',
      ]);
      expect(run.spans.filter((span) => endingOf(span) === 'abandoned')).toEqual([]);
      expect(new Set(run.spans.map((span) => span.spanContext().spanId)).size).toBe(run.spans.length);
      expect(trees(run.spans)).toHaveLength(untraced.stdout.match(/^\["/gm)!.length);
    });

    test('content is recorded only when it is on', () => {
      if (!mode.includes('content')) return expect(JSON.stringify(run.spans)).not.toContain('SECRET');
      const [tool, second] = ['execute_tool', 'generate_content'].map((prefix) =>
        scene(`stream ${model}`).findLast((span) => span.name.startsWith(prefix))!,
      );
      expect(tool.attributes['gen_ai.tool.call.arguments']).toBe('{"city":"Paris"}');
      expect(tool.attributes['gen_ai.tool.call.result']).toContain('sunshine');
      expect(JSON.parse(second.attributes['gen_ai.input.messages']).map(({ role }) => role)).toEqual([
        'user',
        'assistant',
        'tool',
      ]);
      expect(JSON.parse(second.attributes['gen_ai.output.messages'])).toEqual([
        { role: 'assistant', parts: [{ type: 'text', content: ANSWER }], finish_reason: 'stop' },
      ]);
    });
  });

  test('its example is one tree', async () => {
    const run = await script(readFileSync(join(ROOT, `examples/${name}.mjs`), 'utf8'));
    expect([run.stdout, warningsOf(run), trees(run.spans)]).toEqual([`${ANSWER}\n`, [], [example]]);
    expect(usageOf(run.spans)).toEqual(run.billed);
  });
});

describe("Genkit's own tracer provider", () => {
  const OURS = `invoke_workflow graph(${turn(GEMINI, 'execute_tool weather')})`;
  const THEIRS = `graph(helper(googleai/${GEMINI}, weather, helper(googleai/${GEMINI})))`;
  const FLOW = `
    const { on } = await import('./self-tracing/genkit.mjs');
    await on('${provider.url}').extras(async () => 'sunny').graph('Weather?');
    await (await import('genkit/tracing')).flushTracing();`;
  /** Genkit's spans start on whole milliseconds, so their order is taken from their ends. */
  const treesOf = (spans) =>
    trees(
      spans.map(({ name, id, parent, end }) => ({
        name,
        attributes: {},
        startTime: [end, 0],
        parentSpanContext: parent && { spanId: parent },
        spanContext: () => ({ spanId: id }),
      })),
    );

  test('serves the developer UI, while our spans reach our files', async () => {
    const posted: any[] = [];
    await using server = createServer(async (request, response) => {
      posted.push(...Object.values(((await json(request)) as any).spans ?? {}));
      response.end('{}');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const run = await script(FLOW, {
      GENKIT_TELEMETRY_SERVER: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    });
    const theirs = posted.map((span, end) => ({
      name: span.displayName,
      id: span.spanId,
      parent: span.parentSpanId,
      end,
    }));
    expect([treesOf(theirs), trees(run.spans), warningsOf(run)]).toEqual([[THEIRS], [OURS], []]);
  });

  test("is the app's provider if the app turns it on, and gets both trees whole", async () => {
    const run = await script(`
      await import('genkit');
      const onEnd = (span) => console.log(JSON.stringify({ name: span.name, id: span.spanContext().spanId, parent: span.parentSpanId }));
      const spanProcessors = [{ onStart() {}, onEnd, async forceFlush() {} }];
      await (await import('genkit/tracing')).enableTelemetry(Promise.resolve({ spanProcessors }));
      ${FLOW}`);
    const spans = run.stdout
      .trim()
      .split('\n')
      .map((line, end) => ({ ...JSON.parse(line), end }));
    expect([treesOf(spans), warningsOf(run)]).toEqual([[THEIRS, OURS], []]);
  });

  test('takes neither the spans, the context nor the content events of an app that requires Genkit', async () => {
    using receiver = await OtlpReceiver.start();
    const app = `
      const { agent, init } = require('${join(ROOT, 'lib/index.cjs')}');
      init({ captureContent: 'event_only' });
      const ai = require('genkit').genkit({ plugins: [require('@genkit-ai/google-genai').googleAI({ baseUrl: '${provider.url}' })] });
      agent('outer', () => ai.generate({ model: 'googleai/${GEMINI}', prompt: 'Weather?' }))();`;
    await start(['--input-type=commonjs', '-e', app], {
      ...receiver.env(),
      SPANLOOM_FLUSH_TIMEOUT_MS: '50000',
    });
    expect(trees(receiver.spans)).toEqual([`invoke_agent outer(${call(GEMINI)})`]);
    expect(JSON.stringify(receiver.events)).toContain('Weather?');
  });
});

test.for(['strands,fetch', 'strands,anthropic,fetch'])(
  "under Strands, the Anthropic SDK's own spans alone bear usage if the app asks for them: %s",
  async (SPANLOOM_INSTRUMENTATIONS) => {
    const source = readFileSync(join(ROOT, 'examples/strands.mjs'), 'utf8');
    const run = await start([...OWN_SDK, ...PRELOAD, '--input-type=module', '-e', source], {
      INSTRUMENTATION: '@spanloom/instrumentation-strands',
      ANTHROPIC_OPEN_TELEMETRY: 'true',
      SPANLOOM_INSTRUMENTATIONS,
    });
    const counted = run.spans.filter(({ attributes }) => attributes['gen_ai.usage.output_tokens']);
    expect(counted.map(({ attributes }) => attributes['spanloom.span.kind'])).toEqual([undefined, undefined]);
    expect(sumOf(counted, 'gen_ai.usage.output_tokens')).toBe(run.billed.output);
  },
);
