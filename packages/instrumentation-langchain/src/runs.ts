// What the runs of graphs, chains, tools and retrievers have in common.

import type { Context } from '@opentelemetry/api';
import { extendScope, type RunOptions, scopeOf } from '@spanloom/core/internal';
import {
  activeContext,
  type Activity,
  activityOf,
  guarded,
  type Invocation,
  type Recorder,
  runActivity,
  signalIn,
} from '@spanloom/core/plugin';
import { record, type Wire } from '@spanloom/wire';
import { readable } from './readable.ts';

/** Whether a span of LangChain's is open around this context. */
export function insideRun(context: Context): boolean {
  for (let each = activityOf(context); each; each = each.parent)
    if (each.source.framework === 'langchain' && !each.ended) return true;
  return false;
}

/** The nearest span in a context, if that is an agent of this instrumentation's. */
export function ownAgentIn(context: Context, recorder: Recorder): Activity | undefined {
  const nearest = activityOf(context);
  return nearest?.kind === 'agent' && nearest.source === recorder ? nearest : undefined;
}

export function configured(config: unknown, name: string): unknown {
  return record(record(config).configurable)[name];
}

/** The active context, with the thread as its conversation unless it already has one. */
export function inThread(threadId: unknown): Context {
  const context = activeContext();
  if (typeof threadId !== 'string' && typeof threadId !== 'number') return context;
  const isNamed = scopeOf(context).values.conversationId !== undefined;
  return isNamed ? context : extendScope(context, { conversationId: String(threadId) });
}

/** LangGraph pauses, hands off and shuts down by throwing. None of those is a failure. */
function endIfRouted(activity: Activity, error: unknown): void {
  const { name } = record(error);
  if (name === 'GraphInterrupt' || name === 'NodeInterrupt') activity.end('interrupted');
  else if (name === 'GraphDrained') activity.end('cancelled');
  else if (name === 'ParentCommand') activity.end();
}

export function recordInput(activity: Activity, value: unknown): void {
  if (activity.capture) guarded(() => activity.input(readable(value)));
}

export function recordOutput(activity: Activity, value: unknown): void {
  if (activity.capture) guarded(() => activity.output(readable(value)));
}

/** Runs the patched method inside the span, until its promise or its generator is done. */
export function run(
  activity: Activity,
  invocation: Pick<Invocation, 'proceed'>,
  config: Wire,
  options?: RunOptions,
): unknown {
  return runActivity(activity, () => invocation.proceed(), {
    signal: signalIn(config),
    // After an abort LangChain throws to the reader itself, and leaves the generator suspended.
    endsOnAbort: true,
    onValue: (value) => recordOutput(activity, value),
    onError: (error) => endIfRouted(activity, error),
    ...options,
  });
}
