import { record, type Wire } from '../values.ts';

function askedFor(client: Wire, wasAsked: (settings: object) => boolean): unknown[] {
  const settings = record(client.openTelemetry);
  const { enabled, contentMode } = record(settings.traces);
  const isAsked = enabled && (settings.tracerProvider || contentMode === 'content' || wasAsked(settings));
  return isAsked ? [settings.tracerProvider ?? 'global'] : [];
}

/**
 * The SDK makes spans, with usage, as soon as any tracer provider is registered. This tells core's `OwnSpans` how,
 * for each instrumentation that meets a client.
 */
export const ANTHROPIC_SDK_SPANS: {
  library: string;
  tracerField: string;
  variable: string;
  askedFor: typeof askedFor;
} = {
  library: '@anthropic-ai/sdk',
  tracerField: '_tracer',
  variable: 'ANTHROPIC_OPEN_TELEMETRY',
  askedFor,
};
