// Calls that never reach a tool: the model named one that does not exist, or its arguments are not JSON.

import type { Context } from '@opentelemetry/api';
import {
  activeContext,
  type Activity,
  activityOf,
  guarded,
  type Interceptor,
  type Invocation,
  type Recorder,
  reportedEnding,
  watchIterator,
} from '@spanloom/core/plugin';
import { list, record, records, text, type Wire } from '@spanloom/wire';
import { type Patch, patchInherited } from './models/late-patch.ts';
import { joined } from './models/messages.ts';
import { ownAgentIn } from './runs.ts';

const DOUBT_KEY = Symbol.for('spanloom.langchain.doubtful-call');

function failCall(recorder: Recorder, { id, name, args }: Wire, parent: Context): void {
  const span = recorder.startTool({ name: text(name) ?? 'unknown', callId: text(id), parent });
  span.input(args);
  span.end(reportedEnding({ code: 'tool_error' }));
}

/** Shows `see` a method's result, before the agent that awaits it. */
function seeing(invocation: Invocation, see: (result: unknown) => void): Promise<unknown> {
  return (invocation.proceed() as Promise<unknown>).then((result) => {
    guarded(() => see(result));
    return result;
  });
}

/** A message that was put together from events has them among its content. */
function invalidCallsIn({ invalid_tool_calls, content }: Wire): Wire[] {
  const listed = records(invalid_tool_calls);
  return listed.length > 0 ? listed : records(content).filter(({ type }) => type === 'invalid_tool_call');
}

/** For the method in which a chat model puts its reply together, streamed or not. An agent passes over invalid calls. */
export function failingInvalidCalls(recorder: Recorder, invocation: Invocation): unknown {
  const context = activeContext();
  if (!ownAgentIn(context, recorder)) return invocation.proceed();
  return seeing(invocation, (result) => {
    for (const choices of list(record(result).generations))
      for (const call of invalidCallsIn(record(records(choices)[0]?.message)))
        failCall(recorder, call, context);
  });
}

/** The same for a reply that the agent reads as a stream, as an `AgentExecutor` does. */
export function failingStreamedCalls(recorder: Recorder, invocation: Invocation): unknown {
  const context = activeContext();
  // Such a model puts its reply together as usual.
  if (!ownAgentIn(context, recorder) || record(invocation.self).disableStreaming) return invocation.proceed();
  const pieces: Wire[] = [];
  return watchIterator(invocation.proceed() as AsyncIterator<unknown>, {
    onItem(chunk) {
      if (list(record(chunk).tool_call_chunks).length > 0) pieces.push(record(chunk));
    },
    onDone() {
      if (pieces.length === 0) return;
      for (const call of invalidCallsIn(joined(pieces))) failCall(recorder, call, context);
    },
  });
}

/** Returns the function that patches the planner of an `AgentExecutor`, whose loop has no method for one action. */
export function plannerWatcher(recorder: Recorder, patch: Patch): (executor: Wire, agent: Activity) => void {
  const toolNames = new WeakMap<object, unknown[]>();
  const intercept: Interceptor = (invocation) => {
    const context = activeContext();
    const names = toolNames.get(activityOf(context) ?? context);
    if (!names) return invocation.proceed();
    return seeing(invocation, (actions) => {
      for (const { tool, toolCallId, toolInput } of records([actions].flat()))
        if (typeof tool === 'string' && !names.includes(tool.toLowerCase()))
          failCall(recorder, { id: toolCallId, name: tool, args: toolInput }, context);
    });
  };
  return (executor, agent) => {
    toolNames.set(
      agent,
      records(executor.tools).map(({ name }) => text(name)?.toLowerCase()),
    );
    patchInherited(patch, record(executor.agent), 'plan', intercept);
  };
}

/** Middleware can supply a tool that the node lacks. */
export function noteToolStarted(): void {
  const doubt = activeContext().getValue(DOUBT_KEY) as { hasRun: boolean } | undefined;
  if (doubt) doubt.hasRun = true;
}

function runTool(recorder: Recorder): Interceptor {
  return (invocation) => {
    const call = record(invocation.args[0]);
    if (records(record(invocation.self).tools).some(({ name }) => name === call.name))
      return invocation.proceed();
    const context = activeContext();
    const doubt = { hasRun: false };
    const fail = (): void => guarded(() => (doubt.hasRun ? undefined : failCall(recorder, call, context)));
    return (invocation.proceed(context.setValue(DOUBT_KEY, doubt)) as Promise<unknown>).then(
      (result) => {
        if (record(result).status === 'error') fail();
        return result;
      },
      (error: unknown) => {
        if (record(error).is_bubble_up !== true) fail();
        throw error;
      },
    );
  };
}

/** Returns the function that patches a graph's tool nodes. `langchain` does not export the class of its own. */
export function toolNodeWatcher(recorder: Recorder, patch: Patch): (graph: Wire) => void {
  const intercept = runTool(recorder);
  return ({ nodes }) => {
    for (const { bound } of records(Object.values(record(nodes))))
      if (typeof record(bound).runTool === 'function')
        patchInherited(patch, record(bound), 'runTool', intercept);
  };
}
