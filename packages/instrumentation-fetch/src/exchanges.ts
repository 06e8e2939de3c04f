import type { ClientRequest } from 'node:http';
import type { Context } from '@opentelemetry/api';
import { reserveCallersTurn } from '@spanloom/core/internal';
import { activityOf, notice, type Recorder } from '@spanloom/core/plugin';
import { routeOf } from '@spanloom/wire/http';
import { Exchange } from './exchange.ts';
import { observe, type UndiciRequest } from './undici.ts';

export { subscribeOnce } from './undici.ts';

/** Follows a POST, if its path may be a model's. Of any other request nothing is kept. */
export function watchRequest(recorder: Recorder, request: UndiciRequest, context: Context): void {
  const route = routeOf(String(request.origin), request.path);
  if (!route || recorder.isLeftToLibrary(context)) return;
  const sender = recorder.senderIn(context);
  // The body comes later, when the caller is out of reach.
  const parent = sender || !recorder.settings.inferAgents ? context : reserveCallersTurn(context);
  observe(request, new Exchange({ recorder, route, request, parent, sender }));
}

/** `node:http` shows no bodies, so a model request that it sends is traced by a patch or not at all. */
export function warnIfUnseen(recorder: Recorder, request: ClientRequest, context: Context): void {
  const kind = activityOf(context)?.kind;
  if (kind === 'llm' || kind === 'embedding' || kind === 'image' || recorder.isLeftToLibrary(context)) return;
  if (!routeOf(`${request.protocol}//${request.host}`, request.path)?.isCertain) return;
  notice(
    `a model request to ${request.host} was sent with node:http, which shows no bodies, so it is not traced. ` +
      'Have its client use fetch, or keep its SDK out of the bundle.',
    'model request by node:http',
  );
}
