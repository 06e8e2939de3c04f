import {
  type Fold,
  isRecord,
  type ModelReply,
  record,
  type ReportedError,
  text,
  type Wire,
  withHeaders,
} from '@spanloom/wire';
import type { ModelApi } from '@spanloom/wire/http';
import { reportedError } from '@spanloom/wire/openai';
import { sayOverLimit } from './body/chunks.ts';
import { type Decoder, decoderFor } from './body/decoder.ts';
import { type FrameSink, withObject } from './body/framer.ts';
import { Template } from './body/template.ts';
import { headerIn, headersOf } from './undici.ts';

export interface ReplyInit {
  status: number;
  rawHeaders: unknown;
  /** Whether the request asked for a stream. */
  streams: boolean;
  /** Sees the reply's first object, and returns whether its content is recorded. */
  onFirst(first: Wire): boolean;
  onEvent(): void;
}

/** Reads a reply as its bytes arrive, and synchronously: it is known by the time that the app can act on it. */
export class Reply implements FrameSink {
  /** Whether the API's last event has come. */
  hasEnded = false;
  readonly #api: ModelApi;
  readonly #init: ReplyInit;
  /** Absent once the body has ended, or is given up. */
  #decoder: Decoder | undefined;
  #withContent: boolean | undefined;
  /** The whole reply. In a stream of bare JSON it is the first object, until a second shows it to be an event. */
  #only: Wire | undefined;
  #fold: Fold | undefined;
  /** Of the last event, if that was only a piece of content that is not recorded. */
  #piece: Template | undefined;
  #error: ReportedError | undefined;

  constructor(api: ModelApi, init: ReplyInit) {
    this.#api = api;
    this.#init = init;
    this.#decoder = decoderFor(
      headerIn(init.rawHeaders, 'content-encoding'),
      init.streams && init.status < 400,
      this,
    );
  }

  write(chunk: Uint8Array): void {
    if (this.#decoder?.write(chunk) === false) this.giveUp();
  }

  end(): void {
    this.#decoder?.end();
    this.#decoder = undefined;
  }

  /** Counts from a part of a reply would be too low, so none are kept. */
  giveUp(): void {
    sayOverLimit();
    this.#decoder = this.#only = this.#fold = undefined;
  }

  onObject(value: Wire): void {
    if (this.#only || this.#fold) return this.onEvent(value);
    this.#withContent = this.#init.onFirst(value);
    this.#only = value;
    if (!this.#init.streams) return;
    this.#init.onEvent();
    this.hasEnded = this.#api.isLast?.(value) === true;
  }

  onEvent(event: Wire): void {
    this.#withContent ??= this.#init.onFirst(event);
    this.#fold ??= this.#api.reader.fold?.(this.#withContent);
    if (this.#only) this.#fold?.add(this.#only);
    this.#only = undefined;
    this.#fold?.add(event);
    this.#init.onEvent();
    if (isRecord(event.error)) this.#error ??= reportedError(event.error);
    if (this.#api.isLast?.(event)) this.hasEnded = true;
  }

  onEventText(json: string): void {
    const piece = (this.#piece ??= new Template());
    if (piece.fits(json)) return this.#init.onEvent();
    piece.clear();
    withObject(json, (event) => {
      this.onEvent(event);
      if (!this.#withContent && this.#api.isPiece?.(event)) piece.takeFrom(json);
    });
  }

  onDone(): void {
    this.hasEnded = true;
  }

  onError(error: ReportedError): void {
    this.#error = error;
  }

  /** Whether all that is billed has been seen. */
  isComplete(): boolean {
    if (this.hasEnded) return true;
    const { finishReasons, usage } = this.read();
    return finishReasons !== undefined && usage?.output !== undefined;
  }

  errorMessage(): string | undefined {
    const { error, message } = record(this.#only);
    return reportedError(error)?.message ?? text(message);
  }

  read(): ModelReply {
    const { status, rawHeaders } = this.#init;
    const { reader, complete } = this.#api;
    const read = this.#fold?.reply() ?? (this.#only && reader.reply(this.#only, this.#withContent === true));
    if (!read) return { error: this.#error };
    // The status says how such a request ended. Its body counts only if it was billed all the same.
    if (status >= 400) return { model: read.model, usage: read.usage, cost: read.cost };
    const reply = this.#error ? { ...read, error: read.error ?? this.#error } : read;
    return withHeaders(complete?.(reply, headersOf(rawHeaders)) ?? reply, (name) =>
      headerIn(rawHeaders, name),
    );
  }
}
