import { createReactAgent } from '@langchain/langgraph/prebuilt';
import { trees } from '@spanloom/test-fixtures/trees';
import { describe, expect, test } from 'vitest';
import {
  endings,
  GPT,
  MODEL_WAYS,
  openAi,
  provider,
  question,
  telemetry,
  WAYS,
  weatherTool,
} from './setup.ts';
import { createAgent } from './version.ts';

const CALL = `generate_content ${GPT}`;
const callOnce = (name: string, input: unknown) => {
  provider.script = ({ hasResults }) => (hasResults ? {} : { toolCalls: [{ id: 'call_bad', name, input }] });
};

describe.each([
  ['createAgent', () => createAgent({ model: openAi(), tools: [weatherTool()] })],
  ['createReactAgent', () => createReactAgent({ llm: openAi(), tools: [weatherTool()] })],
])('%s', (_, agent) => {
  test.each(['invoke', 'stream'])('a call of an unknown tool is a failed tool, by %s', async (way) => {
    const name = 'tides';
    callOnce(name, { city: 'MARKER' });
    await WAYS[way](agent(), question());
    await telemetry.settled();
    expect(trees(telemetry.spans)).toEqual([`invoke_agent(${CALL}, execute_tool ${name}, ${CALL})`]);
    const failed = telemetry.spans.filter((span) => span.status.code === 2);
    expect(failed.map((span) => span.attributes['gen_ai.tool.call.id'])).toEqual(['call_bad']);
    expect(JSON.stringify([failed[0].attributes, failed[0].events, failed[0].status])).not.toContain(
      'MARKER',
    );
  });

  test.each(MODEL_WAYS)('so is a call whose arguments are not JSON, by %s', async (way) => {
    callOnce('weather', 'city: Paris');
    await WAYS[way](agent(), question());
    await telemetry.settled();
    expect(trees(telemetry.spans)).toEqual([`invoke_agent(${CALL}, execute_tool weather)`]);
    expect(endings()['execute_tool weather']).toBe('tool_error');
  });
});
