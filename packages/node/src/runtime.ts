import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TracerProvider } from '@opentelemetry/api';
import { abandonOpenSpans, registered, setStandbyProviders } from '@spanloom/core/internal';
import { guarded, notice, shared } from '@spanloom/core/plugin';
import type { ConventionName } from '@spanloom/semconv';
import { version } from '../package.json';
import { bridgeApi, isApiBridged } from './api-bridge.ts';
import { AppTracing, flushAppProviders } from './app-providers.ts';
import { enableOnly, enablePlugins } from './instrumentations.ts';
import type { Pipeline } from './pipeline.ts';
import { isDisabled } from './settings/destination.ts';
import { type NodeOptions, readNodeSettings } from './settings/options.ts';
import { within } from './timers.ts';
import { collectFromWorkers, type WorkerFeed } from './worker-relay.ts';

/** The tracing of one thread, from start to exit. Until the first span it holds nothing but the patches. */
export class Runtime {
  /** Missing if an early release made this. */
  readonly version: string | undefined = version;
  options: NodeOptions = {};
  started = false;
  #pipeline: Pipeline | undefined;
  #workers: WorkerFeed | undefined;
  #undo: (() => void)[] = [];
  #destination: NodeOptions['destination'];
  #starts = 0;
  #stopping = false;
  /** How much longer the exit may wait. Present once the process is exiting. */
  #exitBudgetMs: number | undefined;

  start(options: NodeOptions, convention: ConventionName | undefined): void {
    if (isDisabled()) return;
    this.options = options;
    this.#destination = undefined;
    this.#starts++;
    this.#stopping = false;
    const settings = readNodeSettings(options);
    if (convention === 'radicas') process.env.OTEL_SEMCONV_STABILITY_OPT_IN ??= 'gen_ai_latest_experimental';
    if (options.endpoint && settings.destination === 'auto' && registered()?.trace)
      notice(
        'the app has a tracer provider of its own, so spans go there and not to the endpoint given to init. The destination option changes that.',
      );
    if (!this.started) this.#standBy();
    guarded(() => this.#workers?.publish(settings));
    guarded(() => this.#pipeline?.configure(settings));
    enableOnly(settings.instrumentations, settings.modules);
    enablePlugins(settings.plugins);
  }

  async flush(): Promise<void> {
    // A span may end a few promise jobs after the app has its result.
    await nextTurn();
    guarded(() => this.#workers?.drain());
    await this.#deliver();
  }

  /** The exit stays guarded until delivery is over, and an `init` that comes meanwhile wins. */
  async shutdown(): Promise<void> {
    const starts = this.#starts;
    await nextTurn();
    if (starts === this.#starts) {
      this.#gather();
      enableOnly([]);
      enablePlugins([]);
      this.#stopping = true;
    }
    await this.#deliver();
    if (starts !== this.#starts) return;
    guarded(() => this.#pipeline?.close());
    for (const undo of this.#undo.splice(0)) guarded(undo);
    this.started = false;
    this.#pipeline = this.#workers = undefined;
  }

  #standBy(): void {
    this.started = true;
    const load = (): Pipeline | undefined =>
      this.#stopping ? undefined : (this.#pipeline ?? guarded(() => this.#loadPipeline()));
    // Read at first use, since the app may load a .env file after the preload.
    const isChosen = (): boolean =>
      (this.#destination ??= readNodeSettings(this.options).destination) !== 'auto';
    const options = (): NodeOptions => this.options;
    const appTracing = new AppTracing();
    const providers = {
      get options() {
        return options();
      },
      get isChosen() {
        return isChosen();
      },
      yieldTo: (provider: TracerProvider) => appTracing.watch(provider),
      get trace() {
        return load()?.trace;
      },
      get metrics() {
        return load()?.metrics;
      },
      get logs() {
        return load()?.logs;
      },
    };
    const onExit = (): void => {
      this.#gather();
      this.#exitBudgetMs = this.#finish(this.#timeoutMs());
      appTracing.review();
    };
    setStandbyProviders(providers);
    process.on('exit', onExit);
    this.#workers = guarded(() => collectFromWorkers((relayed) => load()?.accept(relayed)));
    this.#undo.push(bridgeApi(providers), () => {
      setStandbyProviders(undefined);
      process.off('exit', onExit);
      this.#workers?.close();
    });
  }

  /** The variables are read again here, since the app may have loaded a .env file after the preload. */
  #loadPipeline(): Pipeline {
    const { Pipeline } = require('#late/pipeline') as typeof import('./pipeline.ts');
    return (this.#pipeline = new Pipeline(readNodeSettings(this.options), {
      hasOtherTracers: isApiBridged,
      onRecord: () => {
        // The app's own exit listeners can still end spans.
        if (this.#exitBudgetMs !== undefined) this.#exitBudgetMs = this.#finish(this.#exitBudgetMs);
      },
      onSignal: () => {
        this.#gather();
        this.#finish(this.#timeoutMs());
      },
    }));
  }

  #timeoutMs(): number {
    return (this.#pipeline?.settings ?? readNodeSettings(this.options)).flushTimeoutMs;
  }

  #gather(): void {
    guarded(abandonOpenSpans);
    guarded(() => this.#workers?.drain());
  }

  async #deliver(): Promise<void> {
    const own = guarded(() => this.#pipeline?.flush()) ?? Promise.resolve();
    await within(this.#timeoutMs(), Promise.all([own, flushAppProviders()]));
  }

  /** Delivers everything without the event loop, and returns what is left of the time. */
  #finish(budgetMs: number): number {
    const start = performance.now();
    guarded(() => this.#pipeline?.finish(budgetMs));
    return Math.max(0, budgetMs - (performance.now() - start));
  }
}

export const runtime: Runtime = shared('node', () => new Runtime());

/** The copy that loads first does the tracing, and an earlier release sees less than this one. */
export function warnOfOtherRelease(): void {
  if (runtime.version === version) return;
  notice(
    `another release of Spanloom was loaded first, and traces in place of this one (${version}), so some calls ` +
      'may have no span. Keep one release; this lists them: npm ls spanloom @spanloom/node',
  );
}
