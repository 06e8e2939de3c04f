import type { Usage } from '@spanloom/semconv';

/** USD per million tokens, unless a field says otherwise. */
export interface Rates {
  input?: number;
  output?: number;
  /** Each of these is the price of its total unless it is given. */
  cacheRead?: number;
  cacheWrite?: number;
  reasoning?: number;
  audioInput?: number;
  audioOutput?: number;
  audioCacheRead?: number;
  imageInput?: number;
  imageOutput?: number;
  imageCacheRead?: number;
  videoInput?: number;
  videoOutput?: number;
  videoCacheRead?: number;
  /** Long-lived cache entries cost more, so a call that writes them is unpriced without these. */
  cacheWrite1h?: number;
  cacheWrite12h?: number;
  /** USD per million characters spoken. */
  characters?: number;
  /** USD per hour of audio. */
  audioHour?: number;
  /** USD per use. */
  webSearch?: number;
  /** The price of `webSearch` unless it is given. */
  previewSearch?: number;
  mapsSearch?: number;
  fileSearch?: number;
  request?: number;
}

/** In the price book, the rate of a part that has a price of its own, which we do not know. */
export const UNKNOWN: number = NaN;

/** A sum in millionths of a USD, and the rates that it lacked. */
export class Bill {
  micros = 0;
  missing: string[] | undefined;

  get usd(): number {
    return roundUsd(this.micros / 1e6);
  }

  charge(name: keyof Rates, amount: number | undefined, rate: number | undefined): void {
    if (!amount || amount < 0) return;
    if (rate === undefined || Number.isNaN(rate)) this.lack(name);
    else this.micros += amount * rate;
  }

  lack(name: string): void {
    if (!this.missing?.includes(name)) (this.missing ??= []).push(name);
  }

  /** Returns the amount taken out of its total. A part without a price of its own stays inside it. */
  chargePart(name: keyof Rates, amount: number | undefined, rate: number | undefined): number {
    if (!amount || amount < 0 || rate === undefined) return 0;
    this.charge(name, amount, rate);
    return amount;
  }
}

const MEDIA = [
  ['audioInput', 'audioCacheRead', 'audioOutput'],
  ['imageInput', 'imageCacheRead', 'imageOutput'],
  ['videoInput', 'videoCacheRead', 'videoOutput'],
] as const;

/** Most calls have none, and to look a field up by a name from the table is dear. */
function mediaIn(usage: Usage): readonly (typeof MEDIA)[number][] {
  const audio = usage.audioInput || usage.audioCacheRead || usage.audioOutput;
  const image = usage.imageInput || usage.imageCacheRead || usage.imageOutput;
  return audio || image || usage.videoInput || usage.videoCacheRead || usage.videoOutput ? MEDIA : [];
}

function chargeInput(bill: Bill, usage: Usage, rates: Rates): void {
  const { input = 0, cacheWrite = 0, cacheWrite1h = 0, cacheWrite12h = 0, unbilledInput = 0 } = usage;
  let { cacheRead = 0 } = usage;
  let fresh = input - cacheRead - cacheWrite - unbilledInput;
  for (const [all, cached] of mediaIn(usage)) {
    // Where a reply does not split its cache reads, the media cannot be more than all that is fresh.
    fresh -= bill.chargePart(all, Math.min(fresh, (usage[all] ?? 0) - (usage[cached] ?? 0)), rates[all]);
    cacheRead -= bill.chargePart(cached, usage[cached], rates[cached]);
  }
  bill.charge('input', fresh, rates.input);
  bill.charge('cacheRead', cacheRead, rates.cacheRead ?? rates.input);
  bill.charge('cacheWrite', cacheWrite - cacheWrite1h - cacheWrite12h, rates.cacheWrite ?? rates.input);
  bill.charge('cacheWrite1h', cacheWrite1h, rates.cacheWrite1h);
  bill.charge('cacheWrite12h', cacheWrite12h, rates.cacheWrite12h);
}

function chargeOutput(bill: Bill, usage: Usage, rates: Rates): void {
  let rest = (usage.output ?? 0) - bill.chargePart('reasoning', usage.reasoning, rates.reasoning);
  for (const [, , output] of mediaIn(usage)) rest -= bill.chargePart(output, usage[output], rates[output]);
  bill.charge('output', rest, rates.output);
}

export function chargeTokens(bill: Bill, usage: Usage, rates: Rates): void {
  // Audio is billed by its length or by its tokens, never by both.
  const byLength =
    (rates.characters ?? rates.audioHour) !== undefined || (usage.input ?? usage.output) === undefined;
  if (byLength && (usage.characters ?? usage.audioSeconds) !== undefined) {
    bill.charge('characters', usage.characters, rates.characters);
    bill.charge('audioHour', ((usage.audioSeconds ?? 0) * 1e6) / 3600, rates.audioHour);
    return;
  }
  if (usage.audioSeconds && Number.isNaN(rates.audioInput)) bill.lack('audioHour');
  chargeInput(bill, usage, rates);
  chargeOutput(bill, usage, rates);
}

export function chargeFees(bill: Bill, usage: Usage, rates: Rates): void {
  const { webSearches = 0, previewSearches = 0, mapsSearches = 0, fileSearches = 0 } = usage;
  const previews = bill.chargePart('previewSearch', previewSearches * 1e6, rates.previewSearch);
  bill.charge('webSearch', webSearches * 1e6 - previews, rates.webSearch);
  bill.charge('mapsSearch', mapsSearches * 1e6, rates.mapsSearch);
  bill.charge('fileSearch', fileSearches * 1e6, rates.fileSearch);
  bill.chargePart('request', 1e6, rates.request);
}

/** Sums of binary fractions leave noise in the last digits. */
export function roundUsd(usd: number): number {
  return Math.round(usd * 1e12) / 1e12;
}

/** What the cache saved against the same input without it, in USD. `NaN` if a rate is missing. */
export function cacheSavings(usage: Usage, rates: Rates): number {
  const { input, audioInput, imageInput, videoInput, unbilledInput } = usage;
  const [uncached, cached] = [new Bill(), new Bill()];
  chargeInput(uncached, { input, audioInput, imageInput, videoInput, unbilledInput }, rates);
  chargeInput(cached, usage, rates);
  return (uncached.missing ?? cached.missing) ? NaN : (uncached.micros - cached.micros) / 1e6;
}
