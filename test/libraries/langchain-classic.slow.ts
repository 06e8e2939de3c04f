import { providerEnv } from '@spanloom/test-fixtures/run-app';
import { ScriptedProvider } from '@spanloom/test-fixtures/scripted-provider';
import { trees, usageOf } from '@spanloom/test-fixtures/trees';
import { afterAll, expect, test } from 'vitest';
import { call, endings, inOrder, PRELOADED, runHere } from './programs.ts';

const provider = await ScriptedProvider.start();
afterAll(() => provider.close());

const executor = (modelOptions = '') => `
  import { AgentExecutor, createToolCallingAgent } from '@langchain/classic/agents';
  import { ChatPromptTemplate } from '@langchain/core/prompts';
  import { tool } from '@langchain/core/tools';
  import { ChatOpenAI } from '@langchain/openai';
  import { z } from 'zod';
  const tools = [tool(() => 'Sunny', { name: 'weather', description: 'Weather', schema: z.object({ city: z.string() }) })];
  const prompt = ChatPromptTemplate.fromMessages([['human', '{input}'], ['placeholder', '{agent_scratchpad}']]);
  const agent = createToolCallingAgent({ llm: new ChatOpenAI({ model: 'gpt-4o', ${modelOptions} }), tools, prompt });
  const executor = new AgentExecutor({ agent, tools, handleParsingErrors: true });
  const input = { input: 'Weather?' };`;

test.for([
  'console.log((await executor.invoke(input)).output);',
  'for await (const { output } of await executor.stream(input)) if (output) console.log(output);',
])('an AgentExecutor is one tree, in which a call of an unknown tool has failed: %s', async (run) => {
  provider.reset(inOrder(call('call_1', 'tides', {}), call('call_2', 'weather', { city: 'Paris' })));
  const { spans, stdout } = await runHere(PRELOADED, executor() + run, providerEnv(provider));
  const ask = 'generate_content gpt-4o';
  expect([stdout, ...trees(spans)]).toEqual([
    'Done.\n',
    `invoke_agent(${ask}, execute_tool tides, ${ask}, execute_tool weather, ${ask})`,
  ]);
  expect(endings(spans).filter((ending) => !ending.endsWith('ok'))).toEqual([
    'execute_tool tides: error tool_error',
  ]);
  expect(usageOf(spans)).toEqual(provider.billed);
});

test.for(['', 'disableStreaming: true'])(
  'a call whose arguments are not JSON has failed once, with a model of { %s }',
  async (modelOptions) => {
    provider.reset(
      inOrder(call('call_1', 'weather', 'city: Paris'), call('call_2', 'weather', { city: 'Paris' })),
    );
    const run = 'console.log((await executor.invoke(input)).output);';
    const { spans, stdout } = await runHere(PRELOADED, executor(modelOptions) + run, providerEnv(provider));
    const [ask, weather] = ['generate_content gpt-4o', 'execute_tool weather'];
    expect([stdout, ...trees(spans)]).toEqual([
      'Done.\n',
      // LangChain runs a tool of its own to tell the model.
      `invoke_agent(${ask}, ${weather}, execute_tool _Exception, ${ask}, ${weather}, ${ask})`,
    ]);
    expect(endings(spans).filter((ending) => !ending.endsWith('ok'))).toEqual([
      `${weather}: error tool_error`,
    ]);
    expect(usageOf(spans)).toEqual(provider.billed);
  },
);
