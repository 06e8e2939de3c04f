import type { Context, Span } from '@opentelemetry/api';
import { shared } from '../shared.ts';

export const SPAN_KEY: symbol = Symbol.for('OpenTelemetry Context Key SPAN');
export const ACTIVITY_KEY: symbol = Symbol.for('spanloom.activity');

/** The two values that every span changes, over the rest. The stock context copies all of its values at each change. */
class LayeredContext implements Context {
  readonly #rest: Context;
  readonly #span: unknown;
  readonly #activity: unknown;

  constructor(rest: Context, span: unknown, activity: unknown) {
    this.#rest = rest instanceof LayeredContext ? rest.#rest : rest;
    this.#span = span;
    this.#activity = activity;
  }

  getValue(key: symbol): unknown {
    if (key === SPAN_KEY) return this.#span;
    return key === ACTIVITY_KEY ? this.#activity : this.#rest.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    if (key === SPAN_KEY) return new LayeredContext(this.#rest, value, this.#activity);
    if (key === ACTIVITY_KEY) return new LayeredContext(this.#rest, this.#span, value);
    return new LayeredContext(this.#rest.setValue(key, value), this.#span, this.#activity);
  }

  deleteValue(key: symbol): Context {
    if (key === SPAN_KEY || key === ACTIVITY_KEY) return this.setValue(key, undefined);
    return new LayeredContext(this.#rest.deleteValue(key), this.#span, this.#activity);
  }
}

/** One class for all copies of this package, so that layers never pile up. */
const Layered = shared('layered-context', () => LayeredContext);

/** A context with an activity of ours, and its span if it has one, as the active ones. */
export function withActivity(context: Context, activity: object, span: Span | undefined): Context {
  return new Layered(context, span ?? context.getValue(SPAN_KEY), activity);
}
