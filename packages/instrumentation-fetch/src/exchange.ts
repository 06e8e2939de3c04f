import type { Context } from '@opentelemetry/api';
import { learnCredentials, type ModelSpan } from '@spanloom/core/internal';
import { activityOf, type Ending, type ModelCall, notice, type Recorder } from '@spanloom/core/plugin';
import type { ModelReply } from '@spanloom/wire';
import type { ModelApi, ModelRoute } from '@spanloom/wire/http';
import { Chunks } from './body/chunks.ts';
import { requestBody } from './body/request.ts';
import { startAtWire, type WireCall } from './call.ts';
import { errorEnding, isRedirect, statusEnding } from './endings.ts';
import { awaitNextHop, callOfLastHop } from './redirects.ts';
import { Reply } from './reply.ts';
import { headerIn, headersOf, type RequestObserver, type UndiciRequest } from './undici.ts';

const QUEUED =
  'a background request was seen only at the wire, where its result is not followed, so its usage is not counted. ' +
  "Stream it, or send it with the provider's SDK, outside a bundle.";

export interface ExchangeInit {
  recorder: Recorder;
  route: ModelRoute;
  request: UndiciRequest;
  parent: Context;
  /** The span of the patched SDK that sends the request. */
  sender: ModelSpan | undefined;
}

/**
 * One request to a model's path, and its reply. Under a patched SDK it only holds the bytes, in case the
 * SDK leaves them unread or sends the request again. Otherwise it reads them, and makes the model call itself.
 */
export class Exchange implements RequestObserver {
  readonly #init: ExchangeInit;
  readonly #startedAt = performance.now();
  #state: 'holding' | 'reading' | 'ignoring';
  #sent: Chunks | undefined = new Chunks();
  #received: Chunks | undefined;
  #response: { status: number; rawHeaders: unknown } | undefined;
  #api: ModelApi | undefined;
  /** The call, where that waits for the reply to show that it is one. */
  #unstarted: WireCall | undefined;
  #call: ModelCall | undefined;
  #reply: Reply | undefined;
  #streams = false;
  #isOver = false;
  #ending: Ending | undefined;
  #onEnd: ((ending: Ending | undefined) => void) | undefined;

  constructor(init: ExchangeInit) {
    this.#init = init;
    this.#state = init.sender ? 'holding' : 'reading';
    this.#call = callOfLastHop(String(init.request.origin), init.request.path);
    init.sender?.addAttempt(this);
  }

  get isRedirect(): boolean {
    return isRedirect(this.#response?.status ?? 0);
  }

  get failure(): string | undefined {
    const ending =
      this.#response && this.#response.status >= 400 ? statusEnding(this.#response.status) : this.#ending;
    // An SDK gives up on an attempt by aborting it, and tries again only if that was for its time limit.
    return typeof ending === 'object' ? ending.type : ending && 'timeout';
  }

  onChunkSent(chunk: Uint8Array | string): void {
    this.#sent?.add(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
  }

  onSent(): void {
    if (this.#state === 'reading') this.#readRequest();
  }

  onResponse(status: number, rawHeaders: unknown): void {
    if (status < 200 || this.#state === 'ignoring') return;
    this.#response = { status, rawHeaders };
    if (status >= 400) this.#learnCredentials();
    if (this.#state === 'holding') return void (this.#received = new Chunks());
    this.#readRequest();
    if (this.isRedirect && this.#call) return this.#redirect(this.#call, headerIn(rawHeaders, 'location'));
    this.#call?.progress(false);
    this.#readReply();
  }

  onChunkReceived(chunk: Uint8Array): void {
    if (this.#isOver) return;
    this.#received?.add(chunk);
    this.#reply?.write(chunk);
    if (this.#reply?.hasEnded) this.#end();
  }

  onComplete(): void {
    this.#reply?.end();
    this.#end();
  }

  onError(error: unknown): void {
    this.#learnCredentials();
    if (this.#state === 'reading') this.#readRequest();
    // Some clients cancel at the last event, which races with the end of the connection.
    this.#end(this.#reply?.isComplete() ? undefined : errorEnding(error));
  }

  release(): void {
    if (this.#state === 'holding') this.#ignore();
  }

  unread(): ModelReply | undefined {
    if (!this.#init.sender) return undefined;
    this.#catchUp();
    return this.#read();
  }

  follow(onEnd?: (ending: Ending | undefined) => void): boolean {
    if (this.#isOver) return false;
    this.#catchUp();
    if (this.#isOver || this.#state === 'ignoring' || this.#reply?.isComplete()) return false;
    this.#onEnd = onEnd;
    return true;
  }

  #learnCredentials(): void {
    const { headers, path } = this.#init.request;
    learnCredentials([headersOf(headers), { path }]);
  }

  #read(): ModelReply | undefined {
    const reply = this.#reply?.read();
    if (reply?.error) this.#learnCredentials();
    return reply;
  }

  #readRequest(): void {
    const sent = this.#sent;
    if (!sent) return;
    this.#sent = undefined;
    const { route, request, parent, sender } = this.#init;
    const { body, isPartial } = requestBody(sent, request.headers);
    // Of a request that could not be sent, or is too large to read, little but the path and the host is known.
    const isModels = isPartial ? route.isCertain || route.isKnownHost || body.model : route.fits(body);
    if (!isModels && !this.#call) return this.#ignore();

    const api = (this.#api = route.api(body));
    const fields = api.body ?? body;
    // The reply may take minutes, and does not need the request.
    api.body = undefined;
    const { reader } = api;
    const modelRequest = reader.request(fields);
    this.#streams = modelRequest.stream === true;
    if (sender) return;
    if (api.isQueued) notice(QUEUED);
    this.#unstarted = {
      reader,
      body: fields,
      request: modelRequest,
      route,
      parent,
      startedAt: this.#startedAt,
    };
    if (!api.confirms || route.isKnownHost || this.#call) this.#start();
  }

  #start(): void {
    if (!this.#unstarted) return;
    const call = (this.#call ??= startAtWire(this.#init.recorder, this.#unstarted));
    this.#unstarted = undefined;
    call.setReply(() => this.#read() ?? {});
    (activityOf(call.context) as ModelSpan).addAttempt(this);
  }

  #readReply(): void {
    const [api, response] = [this.#api, this.#response];
    if (!api || !response) return;
    const call = (): ModelCall | undefined => this.#call ?? this.#init.sender;
    this.#reply = new Reply(api, {
      status: response.status,
      rawHeaders: response.rawHeaders,
      streams: this.#streams,
      onFirst: (first) => {
        if (api.confirms?.(first)) this.#start();
        return call()?.wantsContent ?? false;
      },
      onEvent: () => call()?.progress(true),
    });
  }

  /** Reads what was held. */
  #catchUp(): void {
    if (this.#state !== 'holding' || !this.#response) return;
    const received = this.#received;
    this.#state = 'reading';
    this.#received = undefined;
    this.#readRequest();
    this.#readReply();
    if (received?.isOverLimit) return this.#reply?.giveUp();
    for (const chunk of received?.list ?? []) this.#reply?.write(chunk);
    if (this.#isOver) this.#reply?.end();
    else if (this.#reply?.hasEnded) this.#end();
  }

  #redirect(call: ModelCall, location: string | undefined): void {
    const { origin, path } = this.#init.request;
    this.#ignore();
    awaitNextHop(call, location, String(origin).replace(/\/$/, '') + path);
  }

  #ignore(): void {
    this.#state = 'ignoring';
    this.#sent = this.#received = this.#call = this.#unstarted = this.#api = undefined;
  }

  #end(given?: Ending): void {
    if (this.#isOver) return;
    this.#isOver = true;
    const status = this.#response?.status ?? 0;
    this.#ending = status >= 400 ? statusEnding(status, this.#reply?.errorMessage()) : given;
    // A failure confirms nothing, and an app's own route fails in the same ways.
    this.#unstarted = undefined;
    this.#call?.end(this.#ending);
    this.#onEnd?.(this.#ending);
  }
}
