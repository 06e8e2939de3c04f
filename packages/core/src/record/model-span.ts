import type { Context } from '@opentelemetry/api';
import type { Cost } from '@spanloom/prices';
import {
  type ApiStyle,
  Attr,
  fitUsage,
  INFERENCE_EVENT,
  type Kind,
  Operation,
  type Usage,
  USAGE_ATTRIBUTES,
} from '@spanloom/semconv';
import type { Endpoint, ModelReply, ModelRequest, Reader, RequestContent, Step } from '@spanloom/wire';
import { CacheWatch } from '../cache/watch.ts';
import { guarded } from '../notices.ts';
import { Activity } from './activity.ts';
import { type Attempt, Attempts } from './attempts.ts';
import type { AttributeList } from './attribute-list.ts';
import { costOf, costWithoutUsage, putCostDetails } from './cost.ts';
import { type Ending, reportedEnding } from './ending.ts';
import {
  identityAttributes,
  REPLY_ATTRIBUTES,
  REQUEST_ATTRIBUTES,
  withoutMessages,
} from './model-attributes.ts';
import type { Source } from './source.ts';

export interface ModelCallInit {
  /** `llm` by default. */
  kind?: Kind | undefined;
  api?: ApiStyle | undefined;
  endpoint: Endpoint;
  request: ModelRequest;
  /** Called at once, and only with content on. */
  content?: (() => RequestContent) | undefined;
  /** Lets a request join an inferred turn. */
  toolResults?: Reader['toolResults'];
  /** Set by a framework or by the manual API: a provider's instrumentation beneath may see the same request. */
  fillable?: boolean | undefined;
  /** Stands in the span's name when there is no model. */
  name?: string | undefined;
  parent?: Context | undefined;
  startTime?: number | undefined;
}

/** One request to a model, as the code that watches it sees it. */
export interface ModelCall {
  /** The context to send the request in. */
  readonly context: Context;
  /** Whether the reply's content is recorded. */
  readonly wantsContent: boolean;
  /** Says where the reply comes from. It is read once, at the end, so a stream cut short still counts. */
  setReply(read: () => ModelReply): void;
  /** Notes that the response, or a chunk of it, has arrived. */
  progress(isChunk: boolean): void;
  end(ending?: Ending): void;
  abandon(): void;
}

/** What a provider's instrumentation saw of the request that a framework's span stands for. */
export interface WireView {
  endpoint: Endpoint;
  request: ModelRequest;
  read?: () => ModelReply;
  /** Whether the request failed unbilled, so that a retry takes its place. */
  failed?: boolean;
}

const NOTHING = Object.freeze({});

/** Only a stream that is dropped needs the time of its last chunk, and the clock is the dearest part of a chunk. */
const TIMED_CHUNKS = 64;
const TIMED_EVERY = 8;

const OPERATIONS: Partial<Record<Kind, string>> = {
  speech: Operation.generateContent,
  image: Operation.generateContent,
  video: Operation.generateContent,
};

/** The fields of `nearer` that are known, over those of `farther`. */
function overlay<T extends object>(farther: T, nearer: T): T {
  const merged = { ...farther };
  for (const field in nearer) if (nearer[field] !== undefined) merged[field] = nearer[field];
  return merged;
}

/** Whether the SDK gave the app the response unread, or never got to read it. */
function isBlank({ id, finishReasons, usage }: ModelReply): boolean {
  return !id && !finishReasons && !(usage && fitUsage(usage));
}

/** The span of one billed request. It alone bears usage and cost. */
export class ModelSpan extends Activity implements ModelCall {
  readonly fillable: boolean;
  readonly cache: CacheWatch = new CacheWatch();
  wire: WireView | undefined;
  /** Whether requests beneath have spans of their own, so that the framework's sum must not be counted. */
  split = false;
  /** Present once the wire has seen a request of this call. */
  attempts: Attempts | undefined;
  /** Called after the span has ended. */
  onEnd: ((reply: ModelReply, ending: Ending | undefined, time: number) => void) | undefined;

  readonly #endpoint: Endpoint;
  #request: ModelRequest;
  readonly #owners: Activity[] = [];
  #read: (() => ModelReply) | undefined;
  #reply: ModelReply = NOTHING;
  #usage: Usage | undefined;
  #cost: Cost | undefined;
  #chunks = 0;
  #firstChunk: number | undefined;
  #isStep = false;

  constructor(source: Source, init: ModelCallInit) {
    const { kind = 'llm', endpoint, request } = init;
    super(source, {
      kind,
      name: request.model ?? init.name,
      operation: OPERATIONS[kind],
      role: 'client',
      api: init.api,
      attributes: identityAttributes(endpoint, request),
      parent: init.parent,
      startTime: init.startTime,
    });
    this.fillable = init.fillable ?? false;
    this.#endpoint = endpoint;
    this.#request = withoutMessages(request);
    this.cache.start(this, init);
    for (let owner = this.parent; owner; owner = owner.parent) {
      if (!owner.totals || owner.ended) continue;
      owner.totals.openCalls++;
      this.#owners.push(owner);
    }
    this.recordRequest(init.content);
  }

  get provider(): string | undefined {
    return this.#endpoint.provider;
  }

  get wantsContent(): boolean {
    return this.capture !== undefined;
  }

  recordRequest(content: (() => RequestContent) | undefined): void {
    const { capture } = this;
    if (!capture || !content) return;
    guarded(() => {
      const { messages, instructions, tools } = content();
      capture.messages(Attr.inputMessages, messages);
      capture.instructions(instructions);
      capture.tools(tools);
    });
  }

  setReply(read: () => ModelReply): void {
    this.#read = read;
  }

  addAttempt(attempt: Attempt): void {
    if (this.attempts) this.attempts.add(attempt);
    else this.attempts = new Attempts(attempt);
  }

  /** Whoever ends the span may have handed the app a response that is still arriving. Its usage comes last. */
  override end(ending: Ending | undefined = this.notedEnding, time?: number): void {
    const waits = !ending && guarded(() => this.attempts?.latest.follow((last) => super.end(last)));
    if (!waits) super.end(ending, time);
  }

  progress(isChunk: boolean): void {
    if (isChunk) this.attempts?.latest.release();
    if (isChunk && ++this.#chunks > TIMED_CHUNKS && this.#chunks % TIMED_EVERY !== 0) return;
    this.lastActive = this.now();
    if (isChunk) this.#firstChunk ??= this.lastActive;
  }

  protected override conclude(
    attributes: AttributeList,
    ending: Ending | undefined,
    time: number,
  ): Ending | undefined {
    const { wire, attempts } = this;
    let reply = (this.#read && guarded(this.#read)) ?? {};
    let endpoint = this.#endpoint;
    let request = this.#request;
    if (this.split)
      reply = { ...reply, usage: undefined, cost: undefined, steps: undefined, uncounted: undefined };
    if (wire) {
      const seen = (wire.read && guarded(wire.read)) ?? {};
      reply = overlay(reply, { ...seen, usage: seen.usage && fitUsage(seen.usage) ? seen.usage : undefined });
      endpoint = overlay(endpoint, wire.endpoint);
      request = overlay(request, wire.request);
    }
    if (attempts && isBlank(reply)) reply = overlay(reply, guarded(() => attempts.latest.unread()) ?? {});
    this.#reply = reply;
    // A framework's model object may keep its model's name to itself.
    const model = request.model ?? reply.model;
    if (this.fillable && this.name === undefined && model) this.writer.rename(model);
    attempts?.latest.release();
    this.#read = this.wire = this.attempts = undefined;

    if (this.recording || this.capture || this.source.instruments) {
      this.#bill(attributes, endpoint, request, reply);
      this.cache.end(this, attributes, { endpoint, request, reply }, this.#usage, time);
      if (wire) attributes.putAll(identityAttributes(endpoint, { model: request.model }));
      attributes.put(Attr.timeToFirstChunk, this.#secondsTo(this.#firstChunk));
      attributes.putFields(reply, REPLY_ATTRIBUTES);
      attributes.putFields(request, REQUEST_ATTRIBUTES);
      attributes.putAll(reply.attributes);
      attempts?.write(attributes);
      this.writer.noteCall(request, reply);
      this.capture?.messages(Attr.outputMessages, reply.messages);
      const steps = attempts?.billedSteps(request.model, reply) ?? reply.steps;
      steps?.forEach((step, index) => this.#recordStep(endpoint, step, index, time));
    }
    return reply.error && typeof ending !== 'object' ? reportedEnding(reply.error) : ending;
  }

  protected override concluded(attributes: AttributeList, ending: Ending | undefined, time: number): void {
    guarded(() => this.#measure(attributes, time));
    if (this.capture?.inEvent) guarded(() => this.emitContent(INFERENCE_EVENT, attributes, time));
    for (const owner of this.#owners) {
      if (this.capture && this.kind === 'llm' && !this.#isStep && !this.split)
        owner.capture?.overhear(this.capture);
      owner.callEnded(time);
    }
    this.onEnd?.(this.#reply, ending, time);
    // Sockets and timers hold the context, and so this span, for a while yet.
    this.#reply = this.#request = NOTHING;
    this.#usage = this.#cost = this.onEnd = undefined;
  }

  #bill(attributes: AttributeList, endpoint: Endpoint, request: ModelRequest, reply: ModelReply): void {
    const fitted = reply.usage && fitUsage(reply.usage);
    this.#usage = fitted?.usage;
    this.#cost =
      this.ownCost() ??
      (fitted
        ? guarded(() => costOf(fitted.usage, { endpoint, request, reply }, this.settings.prices))
        : costWithoutUsage(reply));

    if (fitted) attributes.putFields(fitted.usage, USAGE_ATTRIBUTES);
    if (fitted) attributes.put(Attr.uncounted, reply.uncounted);
    if (fitted?.inconsistent) attributes.put(Attr.usageInconsistent, true);
    this.charge(attributes, this.#usage, this.#cost);
    putCostDetails(attributes, this.#cost, request, reply);
  }

  /** The reply does not say when a step ran, so its span covers the whole request. */
  #recordStep(endpoint: Endpoint, { kind, ...billed }: Step, index: number, time: number): void {
    const { batchResult, steps = [] } = this.#reply;
    const reply: ModelReply = { ...billed };
    // A cost that the reply states covers its own steps, but no earlier request.
    if (this.#reply.cost !== undefined && index < steps.length) reply.cost ??= 0;
    if (batchResult)
      Object.assign(reply, { batchResult: `${batchResult}/${index + 1}`, serviceTier: 'batch' });
    const step = new ModelSpan(this.source, {
      kind,
      endpoint,
      request: { model: billed.model },
      parent: this.context,
      startTime: this.startTime,
    });
    step.#isStep = true;
    step.setReply(() => reply);
    step.end(undefined, time);
  }

  #measure(attributes: AttributeList, time: number): void {
    if (!this.source.instruments || !this.startAttributes[Attr.operation]) return;
    const measures = {
      seconds: this.#isStep ? undefined : this.#secondsTo(time),
      secondsToFirstChunk: this.#secondsTo(this.#firstChunk),
      cacheRead: this.#usage?.cacheRead,
      cacheWrite: this.#usage?.cacheWrite,
      usd: this.#cost?.usd,
      miss: this.cache.miss,
    };
    this.source.measureCall(this.writer.convention, this.translated(attributes), measures, this.context);
  }

  #secondsTo(time: number | undefined): number | undefined {
    return time === undefined ? undefined : (time - this.startTime) / 1000;
  }
}
