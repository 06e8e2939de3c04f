// A process can hold two releases. Each test leaves shared state as the first release does, and then runs this one.

import { providerForTests } from '@spanloom/test-fixtures/provider-for-tests';
import { PRELOAD, providerEnv } from '@spanloom/test-fixtures/run-app';
import { trees, usageOf } from '@spanloom/test-fixtures/trees';
import { beforeEach, expect, test } from 'vitest';
import { CHAT, runScript, warningsOf } from './apps.ts';

const provider = await providerForTests();
const env = { ...providerEnv(provider), SPANLOOM_INSTRUMENTATIONS: 'openai' };
beforeEach(() => provider.reset());

const state = (name) => `globalThis[Symbol.for('spanloom.${name}')]`;
const before = (code) => ['--import', `data:text/javascript,${encodeURIComponent(code)}`, ...PRELOAD];

test('libraries are patched where the watches are kept in a set', async () => {
  const flags = before(`${state('modules')} = {
    watches: new Set(), announced: new Map(), rebindable: new Map(), offThreadFiles: new Set(), hooked: false };`);
  const run = await runScript(`import OpenAI from 'openai'; await ${CHAT}`, { env, flags });
  expect([trees(run.spans), warningsOf(run)]).toEqual([['generate_content gpt-4o'], []]);
});

test('settings that were resolved without a newer one gain it, and keep the rest', async () => {
  const { spans } = await runScript(`
    ${state('settings')}.resolved = { feature: 'search' };
    try { span({ name: 'a' }, () => { throw new Error('No') }) } catch {}
    call();`);
  expect(spans[0]!.status).toMatchObject({ message: 'No' });
  expect(Object.values(spans[1]!.attributes)).toContain('search');
});

test('a turn with only its first fields and methods takes a measured tool, a retry and an answer', async () => {
  provider.reset(() => (provider.requests.length === 2 ? { status: 429 } : undefined));
  const run = await runScript(
    `import OpenAI from 'openai';
    const messages = [{ role: 'user', content: 'Hi' }];
    const tools = [{ type: 'function', function: { name: 'weather' } }];
    const ask = () => new OpenAI({ maxRetries: 0 }).chat.completions.create({ model: 'gpt-4o', messages, tools });
    const { message } = (await ask()).choices[0];

    const [turn] = ${state('waiting-turns')}.find('tool weather');
    const first = ['agent', 'parentId', 'calls', 'replyId', 'repliedAt', 'mark'];
    for (const field of Object.keys(turn)) if (!first.includes(field)) delete turn[field];
    Object.setPrototypeOf(turn, { recordTools: turn.recordTools, end: turn.end });

    const content = tool('weather', () => 'sunny')();
    messages.push(message, { role: 'tool', tool_call_id: message.tool_calls[0].id, content });
    await ask().catch(ask);`,
    { env },
  );
  const call = 'generate_content gpt-4o';
  expect(trees(run.spans)).toEqual([`invoke_agent(${call}, execute_tool weather, ${call}, ${call})`]);
  expect([usageOf(run.spans), warningsOf(run)]).toEqual([provider.billed, []]);
});

test.each([
  ['init', 'init()'],
  ['the preload', `await import('spanloom/register')`],
])('%s says so when another release does the tracing', async (_, start) => {
  const run = await runScript(`delete ${state('node')}.version; ${start}; step('a');`, { flags: [] });
  expect(run.spans).toHaveLength(1);
  expect(warningsOf(run)).toEqual([expect.stringContaining('another release of Spanloom was loaded first')]);
});
