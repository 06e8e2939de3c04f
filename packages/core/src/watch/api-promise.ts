import { setImmediate } from 'node:timers';
import { parsedJson } from '@spanloom/wire';
import { defineMethod } from '../hook/patch.ts';
import { guarded } from '../notices.ts';

export interface ResponseProps {
  response: Response;
}

/** The promise of a generated API client. Its `then` reads the body, so only the app may call that. */
export interface ApiPromise {
  responsePromise: Promise<ResponseProps>;
  parse: (this: ApiPromise) => Promise<unknown>;
  asResponse: (this: ApiPromise) => Promise<Response>;
  _thenUnwrap: (this: ApiPromise, transform: (data: unknown, ...rest: unknown[]) => unknown) => ApiPromise;
}

export interface PromiseObserver {
  /** The response has arrived, and nobody has read its body. */
  onResponse?(response: Response): void;
  /** The response has arrived, and the app has not asked for it yet. It may never. */
  onUnclaimed(props: ResponseProps): void;
  /** May be called more than once; the first value is the reply itself. */
  onValue(value: unknown): void;
  onError(error: unknown): void;
  /** The app took the response, and has not begun to read it. */
  onRaw?(): void;
  /** The app took the response and reads the body in a way that we cannot follow. */
  onOpaque(): void;
}

export function isApiPromise(value: unknown): value is ApiPromise {
  const { responsePromise, parse, _thenUnwrap } = Object(value) as Partial<ApiPromise>;
  return (
    responsePromise instanceof Promise && typeof parse === 'function' && typeof _thenUnwrap === 'function'
  );
}

const ignore = (): void => {};

/** A class, since V8 comes to allocate such a literal in its old generation, where it keeps the span and its content alive. */
class Held {
  request: ApiPromise['responsePromise'];
  readonly watch: ApiPromiseWatch;

  constructor(request: ApiPromise['responsePromise'], watch: ApiPromiseWatch) {
    this.request = request;
    this.watch = watch;
  }
}

const HELD = Symbol('spanloom');
type Holder = { [HELD]: Held };

/** One pair for all promises: V8 keeps accessors in its old generation, with all that they close over. */
const NOTING: PropertyDescriptor = {
  get(this: Holder) {
    this[HELD].watch.handOver();
    return this[HELD].request;
  },
  set(this: Holder, request: ApiPromise['responsePromise']) {
    this[HELD].request = request;
  },
};

/** The request's promise stays the same object, since other tracers know a call by it. */
function noteReads(promise: ApiPromise, watch: ApiPromiseWatch): void {
  const value = new Held(promise.responsePromise, watch);
  if (Reflect.defineProperty(promise, HELD, { value, configurable: true }))
    Reflect.defineProperty(promise, 'responsePromise', NOTING);
}

class ApiPromiseWatch {
  readonly #observer: PromiseObserver;
  /** Watching the request handles its rejection. If the app ignores a failure, this is the unhandled one. */
  #unhandled: Promise<void> | undefined;
  #reading = false;

  constructor(promise: ApiPromise, observer: PromiseObserver) {
    this.#observer = observer;
    this.#unhandled = promise.responsePromise.then((props) => {
      guarded(() => {
        observer.onResponse?.(props.response);
        if (!this.#reading) observer.onUnclaimed(props);
      });
    }, this.#rethrow);
  }

  readonly #see = (value: unknown): unknown => {
    guarded(() => this.#observer.onValue(value));
    return value;
  };

  readonly #rethrow = (error: unknown): never => {
    guarded(() => this.#observer.onError(error));
    throw error;
  };

  attach(promise: ApiPromise): ApiPromise {
    const { parse, asResponse, _thenUnwrap } = promise;
    let parsed: Promise<unknown> | undefined;
    noteReads(promise, this);
    defineMethod(promise, 'parse', () => {
      this.#reading = true;
      this.handOver();
      return (parsed ??= parse.call(promise).then(this.#see, this.#rethrow));
    });
    defineMethod(promise, '_thenUnwrap', (transform: (data: unknown, ...rest: unknown[]) => unknown) => {
      // This reads the request's promise only to pass it on.
      const unhandled = this.#unhandled;
      this.#unhandled = undefined;
      const derived = _thenUnwrap.call(promise, (data, ...rest) => transform(this.#see(data), ...rest));
      this.attach(derived);
      this.#unhandled = unhandled;
      return derived;
    });
    defineMethod(promise, 'asResponse', () => {
      this.handOver();
      return asResponse.call(promise).then((response) => {
        if (!this.#reading) guarded(() => this.#followBody(response));
        return response;
      });
    });
    return promise;
  }

  /** Someone else now waits for the request, and answers for its failure. */
  handOver(): void {
    this.#unhandled?.catch(ignore);
    this.#unhandled = undefined;
  }

  /** Counts a raw response too, if the app goes straight on to read it whole. */
  #followBody(response: Response): void {
    for (const name of ['json', 'text'] as const) {
      const read = response[name].bind(response);
      defineMethod(response, name, () => {
        this.#reading = true;
        return read().then((body) => {
          this.#see(parsedJson(body));
          return body;
        }, this.#rethrow);
      });
    }
    this.#observer.onRaw?.();
    setImmediate(() => this.#reading || guarded(() => this.#observer.onOpaque()));
  }
}

/** Watches the promise in place, along with those that the SDK derives from it. */
export function watchApiPromise<T extends ApiPromise>(promise: T, observer: PromiseObserver): T {
  new ApiPromiseWatch(promise, observer).attach(promise);
  return promise;
}
