import type { Endpoint, ModelReply, Reader } from '../reader.ts';
import type { Wire } from '../values.ts';

/** How to read one request, and its reply. */
export interface ModelApi {
  reader: Reader;
  /** The request as the reader takes it, where that is not the body as it was sent. */
  body?: Wire | undefined;
  /** Whether the reply only says that the work is queued. Its usage is in the answer to a later `GET`. */
  isQueued?: boolean;
  /** Whether no more of the reply follows this event. A client may go on before the connection has said so. */
  isLast?: (event: Wire) => boolean;
  /** Whether an event only adds to a text or to a tool's arguments, so that another like it says nothing new. */
  isPiece?: (event: Wire) => boolean;
  /** Whether this, the start of a reply, is the API's. For an API whose path and request an app's own route may share. */
  confirms?: (first: Wire) => boolean;
  /** Adds what only the response's headers say. */
  complete?: (reply: ModelReply, headers: Wire) => ModelReply;
}

export interface RouteDefinition {
  /** The end of a path. Its group `model` names the model. */
  path: RegExp;
  /** Who serves it at a host that we do not know. */
  provider: string | ((path: string) => string);
  /** Whether the path alone shows a model request. */
  isCertain?: boolean;
  /** Whether a body has the API's shape. `model` is the path's, or else the body's. */
  fits(body: Wire, model: string | undefined): unknown;
  api(body: Wire, model: string | undefined, path: string, endpoint: Endpoint): ModelApi;
}

export const asksToQueue = ({ background, stream }: Wire): boolean => background === true && !stream;
