import type { Context } from '@opentelemetry/api';
import { reportFault } from '../notices.ts';
import { runInContext } from '../otel/context.ts';
import { shared } from '../shared.ts';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** One call of a patched method. */
export class Invocation {
  readonly self: unknown;
  /** What the original will be called with. Replace an argument here; never change the app's own objects. */
  readonly args: unknown[];
  readonly #original: Method;
  #outcome: { value: unknown } | { error: unknown } | undefined;

  constructor(original: Method, self: unknown, args: unknown[]) {
    this.#original = original;
    this.self = self;
    this.args = args;
  }

  /** Calls the original, in `context` if one is given. A second call repeats the outcome of the first. */
  proceed(context?: Context): unknown {
    if (!this.#outcome) {
      const call = (): unknown => this.#original.apply(this.self, this.args);
      try {
        this.#outcome = { value: context ? runInContext(context, call) : call() };
      } catch (error) {
        this.#outcome = { error };
      }
    }
    if ('error' in this.#outcome) throw this.#outcome.error;
    return this.#outcome.value;
  }

  threw(error: unknown): boolean {
    return this.#outcome !== undefined && 'error' in this.#outcome && this.#outcome.error === error;
  }
}

/** Stands in for a method. If it throws an error of its own, the app still gets the original's outcome. */
export type Interceptor = (call: Invocation) => unknown;

interface Slot {
  original: Method;
  wasOwn: boolean;
  wrapper: Method;
  /** Only the latest acts, so that two instances or two copies of an instrumentation record a call once. */
  interceptors: Interceptor[];
}

const allSlots = shared('patches', () => new WeakMap<object, Map<PropertyKey, Slot>>());

/** Sets a method on an object without making it show among the object's keys. */
export function defineMethod(owner: object, name: PropertyKey, value: unknown): void {
  try {
    if (Object.hasOwn(owner, name)) (owner as Record<PropertyKey, unknown>)[name] = value;
    else Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  } catch {
    // It is frozen, and stays as it is.
  }
}

/** A function like `original` whose calls go to the latest of `interceptors`, as long as there is one. */
export function intercepted(original: Method, interceptors: readonly Interceptor[]): Method {
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const intercept = interceptors[interceptors.length - 1];
    if (!intercept) return original.apply(this, args);
    const call = new Invocation(original, this, args);
    try {
      return intercept(call);
    } catch (error) {
      if (!call.threw(error)) reportFault(error);
      return call.proceed();
    }
  }
  Object.defineProperties(wrapper, { name: { value: original.name }, length: { value: original.length } });
  return wrapper;
}

function createSlot(owner: object, name: PropertyKey): Slot {
  const original = Reflect.get(owner, name) as Method;
  const interceptors: Interceptor[] = [];
  const wrapper = intercepted(original, interceptors);
  const slot = { original, wasOwn: Object.hasOwn(owner, name), wrapper, interceptors };
  defineMethod(owner, name, wrapper);
  return slot;
}

/** Patches a method in place. Returns the function that undoes it. */
export function patchMethod(owner: object, name: PropertyKey, intercept: Interceptor): () => void {
  const slots = allSlots.get(owner) ?? new Map<PropertyKey, Slot>();
  const slot = slots.get(name) ?? createSlot(owner, name);
  allSlots.set(owner, slots.set(name, slot));
  slot.interceptors.push(intercept);

  return () => {
    const index = slot.interceptors.lastIndexOf(intercept);
    if (index >= 0) slot.interceptors.splice(index, 1);
    // Under someone else's wrapper ours has to stay, and passes calls through.
    if (slot.interceptors.length > 0 || Reflect.get(owner, name) !== slot.wrapper) return;
    slots.delete(name);
    if (slot.wasOwn) Reflect.set(owner, name, slot.original);
    else Reflect.deleteProperty(owner, name);
  };
}
