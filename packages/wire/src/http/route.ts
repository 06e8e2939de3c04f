import { endpointAt } from '../hosts.ts';
import type { Endpoint } from '../reader.ts';
import type { Wire } from '../values.ts';
import type { ModelApi } from './definition.ts';
import { ROUTES } from './routes.ts';

/** An address at which a model may be asked. */
export interface ModelRoute {
  /** At a host that we do not know, its provider is the one that the path suggests. */
  endpoint: Endpoint;
  isKnownHost: boolean;
  /** Whether the path alone shows a model request. */
  isCertain: boolean;
  fits(body: Wire): boolean;
  api(body: Wire): ModelApi;
}

/** Every request of the app's is held against this, so it is one test. */
const ANY_ROUTE = new RegExp(ROUTES.map(({ path }) => path.source.replaceAll('?<model>', '?:')).join('|'));

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function findRoute(origin: string, target: string): ModelRoute | undefined {
  const path = target.replace(/\/?(\?.*)?$/s, '').replace(/%3A(?=[a-z]+$)/i, ':');
  if (!ANY_ROUTE.test(path)) return undefined;
  for (const route of ROUTES) {
    const match = route.path.exec(path);
    if (!match) continue;
    const named = match.groups?.model;
    const modelOf = ({ model }: Wire): string | undefined =>
      named ? decoded(named) : typeof model === 'string' ? model : undefined;
    const baseUrl = origin.replace(/\/$/, '') + path.slice(0, match.index);
    const endpoint = endpointAt(
      baseUrl,
      typeof route.provider === 'string' ? route.provider : route.provider(path),
    );
    return {
      endpoint,
      isKnownHost: endpointAt(baseUrl, undefined).provider !== undefined,
      isCertain: route.isCertain === true,
      fits: (body) => Boolean(route.fits(body, modelOf(body))),
      api: (body) => route.api(body, modelOf(body), path, endpoint),
    };
  }
  return undefined;
}

/** An app asks at one address again and again, and to go through the routes is the dearest part of watching it. */
let last: { origin: string; target: string; route: ModelRoute } | undefined;

/** The route of a POST to this origin and path, which may have a query. */
export function routeOf(origin: string, target: string): ModelRoute | undefined {
  if (target === last?.target && origin === last.origin) return last.route;
  const route = findRoute(origin, target);
  if (route) last = { origin, target, route };
  return route;
}
