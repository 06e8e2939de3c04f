// With this package alone, nothing else looks after the provider's client that a model keeps.

import type { Context } from '@opentelemetry/api';
import {
  type Activity,
  activeContext,
  activityOf,
  CallWatcher,
  defineMethod,
  intercepted,
  type Interceptor,
  type Method,
  OwnSpans,
  type Reader,
  type Recorder,
  signalIn,
  startCall,
} from '@spanloom/core/plugin';
import { type Endpoint, isRecord, record, type Wire } from '@spanloom/wire';
import { ANTHROPIC_SDK_SPANS } from '@spanloom/wire/anthropic';
import { chatReaderFor, responsesReader } from '@spanloom/wire/openai';

type ModelSpan = ReturnType<Recorder['startModelSpan']>;

const anthropicSpans = new OwnSpans(ANTHROPIC_SDK_SPANS);

/** The Anthropic client's own span bears usage too. Returns the context to send in, if the app has asked for that span. */
export function countOnce(recorder: Recorder, client: Wire, span: ModelSpan): Context | undefined {
  if (!anthropicSpans.replaceOurs(recorder, client)) {
    anthropicSpans.muteInside(client, span);
    return undefined;
  }
  span.split = true;
  return recorder.leftToLibrary(span.context);
}

const watched = new WeakSet<object>();
const reading = new WeakMap<Activity, { recorder: Recorder; endpoint: Endpoint }>();

function watch(resource: unknown, readerFor: (endpoint: Endpoint) => Reader): void {
  if (!isRecord(resource) || watched.has(resource) || Object.hasOwn(resource, 'create')) return;
  watched.add(resource);
  const read: Interceptor = (invocation) => {
    const asker = reading.get(activityOf(activeContext())!);
    if (!asker) return invocation.proceed();
    const { recorder, endpoint } = asker;
    const reader = readerFor(endpoint);
    const call = startCall(recorder, reader, record(invocation.args[0]), { endpoint, fillable: true });
    const watcher = new CallWatcher(call, reader, { signal: signalIn(invocation.args[1]) });
    return watcher.watch(() => invocation.proceed(call.context));
  };
  // The class's method is the OpenAI instrumentation's to patch, at any time.
  function create(this: unknown, ...args: unknown[]): unknown {
    return (Object.getPrototypeOf(resource) as { create: Method }).create.apply(this, args);
  }
  defineMethod(resource, 'create', intercepted(create, [read]));
}

/** Strands drops OpenAI's cache writes, reasoning and service tier, so the client's replies are read too. */
export function readReplies(recorder: Recorder, client: Wire, endpoint: Endpoint, span: Activity): void {
  reading.set(span, { recorder, endpoint });
  watch(record(client.chat).completions, chatReaderFor);
  watch(client.responses, () => responsesReader);
}
