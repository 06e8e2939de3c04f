import { isRecord, parsedJson, type ReportedError, type Wire } from '@spanloom/wire';

export interface FrameSink {
  /** A JSON object at the top level, which may be the whole reply. */
  onObject(value: Wire): void;
  /** An event of what is sure to be a stream. */
  onEvent(event: Wire): void;
  /** The same, as text, which need not always be parsed. */
  onEventText(json: string): void;
  /** The stream has said that it is over. */
  onDone(): void;
  onError(error: ReportedError): void;
}

/** Cuts a body into its objects. */
export interface Framer {
  /** Returns `false` if one of them is past the limit. */
  write(bytes: Buffer): boolean;
  end(): void;
}

/** Passes on the object in a text, if it holds one. */
export function withObject(json: string, use: (value: Wire) => void): void {
  const value = parsedJson(json);
  if (isRecord(value)) use(value);
}
