import { guarded } from '../notices.ts';
import type { IteratorObserver } from './iterator.ts';

/**
 * Watches a web stream. A pipe reads past any method that could be patched, so this returns a stand-in
 * that has no buffer: the source is read only when the stand-in is, and is cancelled with it.
 */
export function watchReadable<T>(
  source: ReadableStream<T>,
  observer: Pick<IteratorObserver, 'onItem' | 'onDone' | 'onReturn' | 'onError'>,
): ReadableStream<T> {
  const reader = source.getReader();
  let cancelled = false;
  return new ReadableStream<T>(
    {
      pull: (controller) =>
        reader.read().then(
          ({ done, value }) => {
            if (cancelled) return;
            guarded(() => (done ? observer.onDone?.(undefined, reader) : observer.onItem?.(value)));
            if (done) controller.close();
            else controller.enqueue(value);
          },
          (error: unknown) => {
            guarded(() => observer.onError?.(error, reader));
            controller.error(error);
          },
        ),
      cancel(reason) {
        cancelled = true;
        guarded(() => observer.onReturn?.(reader));
        return reader.cancel(reason);
      },
    },
    { highWaterMark: 0 },
  );
}
