import type { Context } from '@opentelemetry/api';
import { defineMethod } from '../hook/patch.ts';
import { guarded, reportFault } from '../notices.ts';
import { runInContext } from '../otel/context.ts';

export interface IteratorObserver {
  /** The context that the iterator's own code runs in. */
  readonly context?: Context | undefined;
  /** The reader has asked for an item. */
  onRead?(iterator: object): void;
  /** Returns `false` to keep the item from the reader. */
  onItem?(item: unknown): boolean | void;
  onDone?(value: unknown, iterator: object): void;
  /** The reader has left early, and the iterator has cleaned up. */
  onReturn?(iterator: object): void;
  onError?(error: unknown, iterator: object): void;
}

type Step = (value: unknown) => Promise<IteratorResult<unknown>>;

export function isAsyncIterator(value: unknown): value is AsyncIterableIterator<unknown> {
  const { next, [Symbol.asyncIterator]: iterate } = Object(value) as Partial<AsyncIterableIterator<unknown>>;
  return typeof next === 'function' && typeof iterate === 'function';
}

/** Watches an async iterator in place. It keeps its identity and class, and is read only when its reader reads it. */
export function watchIterator<T extends AsyncIterator<unknown>>(iterator: T, observer: IteratorObserver): T {
  const { context } = observer;
  const onError = (error: unknown): never => {
    guarded(() => observer.onError?.(error, iterator));
    throw error;
  };
  const onResult = (result: IteratorResult<unknown>): unknown => {
    try {
      if (result.done) observer.onDone?.(result.value, iterator);
      else if (observer.onItem?.(result.value) === false) return iterator.next();
    } catch (fault) {
      reportFault(fault);
    }
    return result;
  };
  const onReturned = (result: IteratorResult<unknown>): unknown => {
    guarded(() => observer.onReturn?.(iterator));
    return result;
  };
  const stepIn = (active: Context, step: Step, value: unknown): ReturnType<Step> =>
    runInContext(active, () => step.call(iterator, value));
  const advance = (step: Step, value: unknown, settle: typeof onResult): Promise<unknown> =>
    Promise.resolve(context ? stepIn(context, step, value) : step.call(iterator, value)).then(
      settle,
      onError,
    );

  const { next, throw: raise, return: leave } = iterator as { next: Step; throw?: Step; return?: Step };
  defineMethod(iterator, 'next', (value: unknown) => {
    observer.onRead?.(iterator);
    return advance(next, value, onResult);
  });
  if (raise) defineMethod(iterator, 'throw', (error: unknown) => advance(raise, error, onResult));
  if (leave) defineMethod(iterator, 'return', (value: unknown) => advance(leave, value, onReturned));
  return iterator;
}
