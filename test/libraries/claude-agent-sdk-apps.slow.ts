import { copyFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { OtlpReceiver } from '@spanloom/test-fixtures/otlp-receiver';
import { ROOT } from '@spanloom/test-fixtures/run-app';
import { ANSWER } from '@spanloom/test-fixtures/scripted-provider';
import { trees, usageOf } from '@spanloom/test-fixtures/trees';
import { expect, test } from 'vitest';
import { ASK, claudeEnv, provider, TREE, WEATHER } from './claude-agent-sdk.ts';
import { example, PRELOADED, runHere, valuesOf } from './programs.ts';

const TOOL = `execute_tool ${WEATHER}`;

const ownTracing = ({ url }) => ({
  CLAUDE_CODE_ENABLE_TELEMETRY: '1',
  CLAUDE_CODE_ENHANCED_TELEMETRY_BETA: '1',
  OTEL_TRACES_EXPORTER: 'otlp',
  OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  OTEL_EXPORTER_OTLP_ENDPOINT: url,
});

test('the example gives one tree', async () => {
  const { spans, ...app } = await runHere(PRELOADED, example('claude-agent-sdk.mjs'), claudeEnv());
  expect(app).toMatchObject({ code: 0, stdout: `${ANSWER}\n` });
  expect(trees(spans)).toEqual([TREE]);
  expect(usageOf(spans)).toEqual(provider.billed);
});

test('importing the SDK leaves no trace in the process or the home folder', async () => {
  const source = `const state = () => JSON.stringify([{ ...process.env, SPANLOOM_INSTRUMENTATIONS: 0 }, process.eventNames().map((name) => [name, process.listenerCount(name)])]);
      await import('@anthropic-ai/claude-agent-sdk');
      await new Promise((resolve) => setTimeout(resolve, 50));
      console.log(state());`;
  const env = claudeEnv({ SPANLOOM_DIR: 'unused', SPANLOOM_INSTRUMENTATIONS: 'claude-agent-sdk' });
  const traced = await runHere(PRELOADED, source, env);
  const untraced = await runHere(PRELOADED, source, { ...env, SPANLOOM_INSTRUMENTATIONS: 'none' });
  expect(traced).toMatchObject({ code: 0, stdout: untraced.stdout, stderr: '' });
  expect(readdirSync(env.HOME)).toEqual([]);
});

test('a copy that the loader cannot tell, as in a bundle, is traced when it is handed over', async () => {
  const env = claudeEnv();
  const sdkFile = join(import.meta.dirname, 'node_modules/@anthropic-ai/claude-agent-sdk/sdk.mjs');
  const copy = join(env.HOME, 'bundle.mjs');
  copyFileSync(sdkFile, copy);
  const program = `${dirname(sdkFile)}-${process.platform}-${process.arch}/claude`;
  const handOver = `import * as sdk from ${JSON.stringify(copy)}; import spanloom from ${JSON.stringify(join(ROOT, 'lib/index.cjs'))};
spanloom.init({ modules: { 'claude-agent-sdk': sdk } });
const { createSdkMcpServer, query, tool } = sdk;`;
  const source = example('claude-agent-sdk.mjs')
    .replace(/^import .*claude-agent-sdk';/m, handOver)
    .replace('tools: [],', `$& pathToClaudeCodeExecutable: ${JSON.stringify(program)},`);
  const { spans } = await runHere([], source, env);
  expect(trees(spans)).toEqual([TREE]);
});

test("a tool on the app's own MCP server is one execution", async () => {
  const server = `import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
      const instance = new McpServer({ name: 'app', version: '1' });
      instance.registerTool('weather', { inputSchema: weather.inputSchema }, weather.handler);
      options.mcpServers.app.instance = instance;`;
  const source = example('claude-agent-sdk.mjs').replace('for await', `${server} $&`);
  const { spans, stdout } = await runHere(PRELOADED, source, claudeEnv());
  expect(stdout).toBe(`${ANSWER}\n`);
  expect(trees(spans)).toContain(`invoke_agent(${ASK}, ${TOOL}(tools/call weather), ${ASK})`);
  expect(valuesOf(spans, 'gen_ai.operation.name').filter((name) => name === 'execute_tool')).toHaveLength(1);
});

test("the program's own spans stay away from our endpoint", async () => {
  using receiver = await OtlpReceiver.start();
  const { stderr } = await runHere(
    PRELOADED,
    example('claude-agent-sdk.mjs'),
    claudeEnv(ownTracing(receiver)),
  );
  expect(trees(receiver.spans)).toEqual([TREE]);
  expect(usageOf(receiver.spans)).toEqual(provider.billed);
  expect(stderr).toContain("Claude Code's own spans");
});

test('and from one that was given to init', async () => {
  using receiver = await OtlpReceiver.start();
  const env = `env: { ...process.env, ...${JSON.stringify(ownTracing(receiver))} },`;
  const init = `import spanloom from ${JSON.stringify(join(ROOT, 'lib/index.cjs'))};
spanloom.init({ endpoint: ${JSON.stringify(receiver.url)} });`;
  await runHere(
    PRELOADED,
    init + example('claude-agent-sdk.mjs').replace('tools: [],', `$& ${env}`),
    claudeEnv(),
  );
  expect(trees(receiver.spans)).toEqual([TREE]);
});

test('they still go to an endpoint that ours do not', async () => {
  using receiver = await OtlpReceiver.start();
  const env = `env: { ...process.env, ...${JSON.stringify(ownTracing(receiver))} },`;
  const source = example('claude-agent-sdk.mjs').replace('tools: [],', `$& ${env}`);
  const { spans } = await runHere(PRELOADED, source, claudeEnv());
  expect(usageOf(spans)).toEqual(provider.billed);
  expect(receiver.spans.filter(({ name }) => name === 'claude_code.llm_request')).toHaveLength(2);
});
