import { shared } from '../shared.ts';

export interface Abandonable {
  abandon(): void;
}

export interface OpenSpan extends Abandonable {
  /** Its neighbours among the open spans. */
  olderOpen: OpenSpan | undefined;
  newerOpen: OpenSpan | undefined;
}

/** Like a `Set`, which would rebuild its table whenever the last span ends. */
class OpenSpans {
  #newest: OpenSpan | undefined;

  add(span: OpenSpan): void {
    span.olderOpen = this.#newest;
    if (this.#newest) this.#newest.newerOpen = span;
    this.#newest = span;
  }

  delete(span: OpenSpan): void {
    const { olderOpen, newerOpen } = span;
    if (olderOpen) olderOpen.newerOpen = newerOpen;
    if (newerOpen) newerOpen.olderOpen = olderOpen;
    else this.#newest = olderOpen;
    span.olderOpen = span.newerOpen = undefined;
  }

  [Symbol.iterator](): Iterator<OpenSpan> {
    const spans: OpenSpan[] = [];
    for (let span = this.#newest; span; span = span.olderOpen) spans.push(span);
    return spans.reverse().values();
  }
}

const state = shared('open-spans', () => ({ open: new OpenSpans(), listening: false }));

/** Ends every open span as abandoned, children before their parents. */
export function abandonOpenSpans(): void {
  for (const span of [...state.open].reverse()) span.abandon();
}

export function trackOpen(span: OpenSpan): void {
  state.open.add(span);
  if (state.listening) return;
  state.listening = true;
  // Ahead of the listeners that flush.
  process.prependListener('beforeExit', abandonOpenSpans);
  process.prependListener('exit', abandonOpenSpans);
}

/** Call it once for each span. */
export function trackClosed(span: OpenSpan): void {
  state.open.delete(span);
}

const collected = new FinalizationRegistry<Abandonable>((span) => span.abandon());

/** Abandons the span once `owner` is garbage. The span must not lead back to its owner. */
export function abandonWhenCollected(owner: object, span: Abandonable): void {
  collected.register(owner, span, span);
}

/** Lets go of a span that has ended, before its owner is collected. */
export function forgetOwner(span: Abandonable): void {
  collected.unregister(span);
}
