import { viewWith } from '@spanloom/core/internal';
import { type Activity, guarded, type Recorder, reportedEnding } from '@spanloom/core/plugin';
import { record, records, text, type Wire } from '@spanloom/wire';
import { declarationsIn, toolResults } from '@spanloom/wire/gemini';

/** A set of functions that the SDK can run. */
interface CallableTool {
  tool(): Promise<unknown>;
  callTool(calls: unknown): Promise<unknown>;
}

export interface Turn {
  recorder: Recorder;
  agent: Activity;
  signal: AbortSignal | undefined;
  /** The names that any of its tools declares. */
  names: Set<unknown>;
  /** The calls of other names that have a span. */
  unknownCalls: WeakSet<Wire>;
}

interface Execution {
  call: Wire;
  span: Activity;
}

export function isCallable(tool: unknown): tool is CallableTool {
  return typeof record(tool).callTool === 'function';
}

function endWithResults(executions: Execution[], parts: unknown): void {
  const results = toolResults({ parts });
  for (const { call, span } of executions) {
    const index = results.findIndex(({ id, name }) => (id && call.id ? id === call.id : name === call.name));
    const [result] = index < 0 ? [] : results.splice(index, 1);
    if (span.capture) span.output(result?.content());
    span.end(result?.failed ? reportedEnding({ code: 'tool_error' }) : undefined);
  }
}

export function failIfUnknown({ recorder, agent, names, unknownCalls }: Turn, call: Wire): void {
  if (names.has(call.name) || unknownCalls.has(call)) return;
  unknownCalls.add(call);
  const span = recorder.startTool({
    name: text(call.name) ?? 'unknown',
    callId: text(call.id),
    parent: agent.context,
  });
  span.input(call.args);
  span.end(reportedEnding({ code: 'tool_error' }));
}

/** A stand-in for the tool that gives a span to each call that it serves. */
export function tracedTool(source: CallableTool, turn: Turn): CallableTool {
  const { recorder, agent, signal } = turn;
  let declarations: Wire[] = [];

  async function tool(): Promise<unknown> {
    const declared = await source.tool();
    declarations = guarded(() => declarationsIn([declared])) ?? [];
    for (const { name } of declarations) turn.names.add(name);
    return declared;
  }

  /** The SDK gives every tool all the calls of a reply, and each picks out its own. */
  function start(call: Wire): Execution[] {
    failIfUnknown(turn, call);
    const declaration = declarations.find(({ name }) => name === call.name);
    const name = text(declaration?.name);
    if (!name) return [];
    const description = text(declaration?.description);
    const span = recorder.startTool({ name, description, callId: text(call.id), parent: agent.context });
    span.input(call.args);
    return [{ call, span }];
  }

  async function callTool(calls: unknown): Promise<unknown> {
    const executions = guarded(() => records(calls).flatMap(start)) ?? [];
    // Work for several calls at once belongs to none of them.
    const [first, second] = executions;
    const active = first && !second ? first.span : agent;
    try {
      const parts = await active.run(() => source.callTool(calls));
      guarded(() => endWithResults(executions, parts));
      return parts;
    } catch (error) {
      for (const { span } of executions) span.fail(error, signal);
      throw error;
    }
  }

  /** The SDK's tool for MCP makes its calls one by one, so each can have its own span active. */
  async function callEach(calls: unknown): Promise<unknown> {
    const parts: unknown[] = [];
    for (const call of calls as unknown[]) parts.push(...((await callTool([call])) as unknown[]));
    return parts;
  }

  return viewWith(source, { tool, callTool: 'functionNameToMcpClient' in source ? callEach : callTool });
}
