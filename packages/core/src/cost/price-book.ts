import { setTimeout } from 'node:timers';
import type { ModelPrice, PriceCalculation } from '@pydantic/genai-prices';
import { guarded } from '../notices.ts';
import { namesModel, withoutVersion } from './model-match.ts';
import type { Rates } from './rates.ts';

export interface PriceQuery {
  model: string;
  provider?: string | undefined;
  /** The client's base URL, for hosts that the book knows by it. */
  url?: string | undefined;
  /** Absent for the standard tier. */
  tier?: string | undefined;
}

/** Rates for calls with more than `above` input tokens. The highest threshold comes first. */
export type Schedule = { above: number; rates: Rates }[];

/** Where the book spells a provider otherwise than OpenTelemetry does, or would take it for another. */
const BOOK_PROVIDERS: Record<string, string> = {
  'azure.ai.openai': 'azure',
  'azure.ai.inference': 'azure',
  x_ai: 'x-ai',
};

const RATE_OF_KEY: Record<string, [name: keyof Rates, per?: number]> = {
  input_mtok: ['input'],
  output_mtok: ['output'],
  cache_read_mtok: ['cacheRead'],
  cache_write_mtok: ['cacheWrite'],
  cache_write_1h_mtok: ['cacheWrite1h'],
  output_reasoning_mtok: ['reasoning'],
  input_audio_mtok: ['audioInput'],
  output_audio_mtok: ['audioOutput'],
  cache_audio_read_mtok: ['audioCacheRead'],
  input_image_mtok: ['imageInput'],
  output_image_mtok: ['imageOutput'],
  input_mchars: ['characters'],
  audio_hours: ['audioHour'],
  input_audio_hours: ['audioHour'],
  web_searches_kcount: ['webSearch', 1000],
  storage_searches_kcount: ['fileSearch', 1000],
  requests_kcount: ['request', 1000],
};

function scheduleOf(prices: ModelPrice): Schedule {
  const starts = Object.values(prices).flatMap((price) =>
    typeof price === 'object' ? price.tiers.map((tier) => tier.start) : [],
  );
  return [...new Set([-1, ...starts])]
    .sort((a, b) => b - a)
    .map((above) => {
      const rates: Rates = {};
      for (const [key, price] of Object.entries(prices)) {
        const [name, per = 1] = RATE_OF_KEY[key] ?? [];
        if (!name || price === undefined) continue;
        const rate =
          typeof price === 'number'
            ? price
            : (price.tiers.findLast(({ start }) => start <= above)?.price ?? price.base);
        rates[name] = rate / per;
      }
      return { above, rates };
    });
}

/** The book answers a tier that it does not know with the standard prices. */
function knowsTier({ provider, model }: PriceCalculation, context: Record<string, string>): boolean {
  const variants = provider.models.includes(model) ? (model.price_variants ?? []) : [];
  return variants.some(({ when }) => Object.entries(context).every(([key, value]) => when[key] === value));
}

/** Late, because it takes tens of milliseconds. */
function loadBook(): typeof import('@pydantic/genai-prices') {
  return require('@pydantic/genai-prices') as typeof import('@pydantic/genai-prices');
}

const REQUEST_SENT_MS = 150;
let loadTimer: NodeJS.Timeout | undefined;

/** Loads the book while the first request waits for its model, so that the reply is not held up by it. */
export function loadBookMeanwhile(): void {
  loadTimer ??= setTimeout(() => guarded(loadBook), REQUEST_SENT_MS).unref();
}

/** The book's rates at this moment, or `undefined` if it does not know this very model and tier. */
export function bookSchedule({ model, provider, url, tier }: PriceQuery): Schedule | undefined {
  const book = loadBook();
  const seller =
    (url ? book.findProvider({ providerApiUrl: url }) : undefined) ??
    book.findProvider(provider ? { providerId: BOOK_PROVIDERS[provider] ?? provider } : { modelId: model });
  if (!seller) return undefined;

  const priceContext = tier ? { [tier === 'batch' ? 'processing' : 'service_tier']: tier } : undefined;
  const found = book.calcPrice({}, model, { providerId: seller.id, priceContext });
  if (!found || (priceContext && !knowsTier(found, priceContext))) return undefined;
  const isSameModel =
    namesModel(found.model.match, model) || withoutVersion(model) === withoutVersion(found.model.id);
  return isSameModel ? scheduleOf(found.model_price) : undefined;
}

export function ratesAt(schedule: Schedule, inputTokens: number): Rates | undefined {
  for (const { above, rates } of schedule) if (inputTokens > above) return rates;
  return undefined;
}
