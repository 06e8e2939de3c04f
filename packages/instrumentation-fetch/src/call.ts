import type { Context } from '@opentelemetry/api';
import { extendScope, type ModelSpan } from '@spanloom/core/internal';
import { activityOf, type ModelCall, type Recorder, startCall } from '@spanloom/core/plugin';
import type { ModelRequest, Reader, Wire } from '@spanloom/wire';
import type { ModelRoute } from '@spanloom/wire/http';

export interface WireCall {
  reader: Reader;
  body: Wire;
  request: ModelRequest;
  route: ModelRoute;
  parent: Context;
  /** By `performance.now()`. */
  startedAt: number;
}

/** Starts the model call of a request that no patched SDK sent. Under a framework's or a manual span, it fills that in. */
export function startAtWire(
  recorder: Recorder,
  { reader, body, request, route, parent, startedAt }: WireCall,
): ModelCall {
  const nearest = activityOf(parent) as ModelSpan | undefined;
  const host = nearest?.fillable && !nearest.ended ? nearest : undefined;
  const isFrameworks = host !== undefined && host.source.framework !== 'manual';
  // Whoever made the span knows its provider better than a path does, unless another model has taken over.
  const stated = isFrameworks && host.name !== request.model ? undefined : host?.provider;
  return startCall(recorder, reader, body, {
    endpoint: stated && !route.isKnownHost ? { ...route.endpoint, provider: stated } : route.endpoint,
    request,
    // A framework records the content itself, and may have been told to leave some out.
    parent: isFrameworks ? extendScope(parent, { captureContent: false }) : parent,
    startTime: recorder.timeOf(startedAt, parent),
  });
}
