import { Attr, fitUsage } from '@spanloom/semconv';
import type { ModelReply } from '@spanloom/wire';
import type { AttributeList } from './attribute-list.ts';
import type { Ending } from './ending.ts';

/** One HTTP request of a model call, as the wire sees it. */
export interface Attempt {
  /** The `error.type`, once it has failed. */
  readonly failure: string | undefined;
  /** Whether the next request is only this one again, at another address. */
  readonly isRedirect: boolean;
  /** Says that an SDK reads the reply, so that its bytes need not be kept. */
  release(): void;
  /** Reads the bytes that were kept, if any were. */
  unread(): ModelReply | undefined;
  /** Follows a reply that is still arriving and that nobody else reads. Returns whether `onEnd` will be called. */
  follow(onEnd?: (ending: Ending | undefined) => void): boolean;
}

type Step = NonNullable<ModelReply['steps']>[number];

/** The requests that one model call has made. An SDK retries where no patch can see it. */
export class Attempts {
  latest: Attempt;
  #count = 1;
  readonly #errors: string[] = [];
  readonly #billed: (Omit<Step, 'model'> & Pick<ModelReply, 'model'>)[] = [];

  constructor(first: Attempt) {
    this.latest = first;
  }

  add(next: Attempt): void {
    const { model, usage, serviceTier, surcharge, cost, isFree, uncounted } = this.latest.unread() ?? {};
    if (usage && fitUsage(usage))
      this.#billed.push({ model, usage, serviceTier, surcharge, cost, isFree, uncounted });
    if (this.latest.failure) this.#errors.push(this.latest.failure);
    if (!this.latest.isRedirect) this.#count++;
    this.latest.release();
    this.latest = next;
  }

  /** The last reply's steps, and the earlier attempts that were billed and that those do not account for. */
  billedSteps(asked: string | undefined, { steps = [] }: ModelReply): readonly Step[] {
    if (this.#billed.length === 0) return steps;
    const earlier = this.#billed.flatMap(({ model = asked ?? 'unknown', usage, ...terms }) =>
      steps.some((step) => step.usage.input === usage.input && step.usage.output === usage.output)
        ? []
        : { model, usage, ...terms },
    );
    return [...steps, ...earlier];
  }

  write(attributes: AttributeList): void {
    if (this.#count === 1) return;
    const { failure } = this.latest;
    attributes.put(Attr.attempts, this.#count);
    const errors = failure ? [...this.#errors, failure] : this.#errors;
    if (errors.length > 0) attributes.put(Attr.attemptErrors, errors);
  }
}
