import type { ContextManager, MeterProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';
import { shared } from '../shared.ts';

/** The part of the logs API that is the same in `@opentelemetry/api-logs` and in API 1.10. */
export interface Logger {
  emit(record: object): void;
}
export interface LoggerProvider {
  getLogger(name: string, version?: string): Logger;
}

export interface Providers {
  trace?: TracerProvider | undefined;
  metrics?: MeterProvider | undefined;
  logs?: LoggerProvider | undefined;
}

interface Registry extends Providers {
  context?: ContextManager;
  propagation?: TextMapPropagator;
}

interface OptionsOfInit {
  readonly destination?: string | undefined;
  readonly endpoint?: string | undefined;
}

interface Standby extends Providers {
  /** Where the app's code said that these are to send. */
  readonly options?: OptionsOfInit;
  /** Whether these serve even beside a tracer provider of the app's. */
  readonly isChosen?: boolean;
  /** Is handed the app's tracer provider each time that serves instead, and returns the one to use. */
  yieldTo?(provider: TracerProvider): TracerProvider;
}

const API = Symbol.for('opentelemetry.js.api.1');
const LOGS_API = Symbol.for('io.opentelemetry.js.api.logs');

const globals = globalThis as {
  [API]?: Registry;
  [LOGS_API]?: (version: number) => LoggerProvider;
};
const standby = shared('standby', (): { providers?: Standby | undefined } => ({}));

/**
 * What the app registered with OpenTelemetry. We read the registry itself, because a copy of the API
 * sees nothing that an older copy registered.
 */
export function registered(): Registry | undefined {
  return globals[API];
}

/**
 * Sets the providers that serve while the app has registered no tracer provider. They are never
 * registered globally, so the app still can. Their fields are read at each use, so getters load them late.
 */
export function setStandbyProviders(providers: Standby | undefined): void {
  standby.providers = providers;
}

export function optionsOfInit(): OptionsOfInit {
  return standby.providers?.options ?? {};
}

/**
 * Whether the app traces with a provider of its own, and we with ours. The two then share no context either:
 * each would have spans whose parents are in the other's backend, and would follow the other's sampling.
 */
export function keepsApart(): boolean {
  return registered()?.trace !== undefined && standby.providers?.isChosen === true;
}

/** What the app registered, if we are to use it. */
export function joined(): Registry | undefined {
  return keepsApart() ? undefined : registered();
}

const standingBy = (): Providers | undefined => (joined()?.trace ? undefined : standby.providers);

/** The app's provider of each signal, or else the one that stands by. */
export const globalProviders: Readonly<Providers> = {
  get trace() {
    const apps = joined()?.trace;
    return apps ? (standby.providers?.yieldTo?.(apps) ?? apps) : standby.providers?.trace;
  },
  get metrics() {
    return joined()?.metrics ?? standingBy()?.metrics;
  },
  get logs() {
    if (standby.providers?.isChosen) return standby.providers.logs;
    return registered()?.logs ?? globals[LOGS_API]?.(1) ?? standingBy()?.logs;
  },
};
