// With this package alone, nothing else keeps the Anthropic SDK's own span from repeating a call's usage.

import type { Context } from '@opentelemetry/api';
import { type ModelSpan, runInContext } from '@spanloom/core/internal';
import { type Activity, activityOf, type Method, OwnSpans, type Recorder } from '@spanloom/core/plugin';
import { record, type Wire } from '@spanloom/wire';
import { ANTHROPIC_SDK_SPANS } from '@spanloom/wire/anthropic';

const sdkSpans = new OwnSpans(ANTHROPIC_SDK_SPANS);

const senders = new WeakMap<Activity, { recorder: Recorder; model: Wire; clientField: string }>();

/** Notes which client is about to send a span's request. `ChatAnthropic` may not have made it yet. */
export function expectAnthropicRequest(
  recorder: Recorder,
  span: Activity,
  model: Wire,
  clientField: string,
): void {
  senders.set(span, { recorder, model, clientField });
}

/** The function that sends a request, such that only one span bears its usage. */
export function withoutAnthropicSpans(context: Context, send: Method): Method {
  const span = activityOf(context);
  const sender = span && senders.get(span);
  if (!sender) return send;
  const client = record(sender.model[sender.clientField]);
  if (record(sender.model.clientOptions).openTelemetry) sdkSpans.noteAsked(record(client.openTelemetry));
  if (!sdkSpans.replaceOurs(sender.recorder, client))
    return (...args) => sdkSpans.muted(client, () => send(...args));
  // The app asked for the SDK's span, so that one has the usage.
  (span as ModelSpan).split = true;
  return (...args) => runInContext(sender.recorder.leftToLibrary(), () => send(...args));
}
