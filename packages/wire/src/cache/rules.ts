import type { Endpoint, Prompt } from '../reader.ts';
import { isRecord, record, type Wire } from '../values.ts';
import { breakpointIn, lifetimeOf } from './blocks.ts';

/** How a model's prompt cache behaves. */
export interface CacheRules {
  /** The fewest tokens that are cached. */
  minimum: number;
  /** Milliseconds for which an unused prefix is sure to be kept. */
  lifetime: number;
  /** Of a cache that fills unasked and does not report its writes: it holds whole blocks of this many tokens. */
  block?: number;
  /** Whether nothing is cached without a breakpoint. */
  isOnRequest?: boolean;
  /** Whether it promises no hit, and often reads less than it could. */
  isBestEffort?: boolean;
  /** Whether there may be no cache at all, until a reply shows one. */
  isUnproven?: boolean;
}

/** What a request says of the cache, outside its prompt. */
export interface CacheTerms {
  rules: CacheRules;
  /** Whether the provider puts a breakpoint at the end of the prompt. */
  marksEnd: boolean;
  /** The settings that a cached prefix is bound to, by the request's own names. */
  settings: [name: string, value: unknown][];
}

const FIVE_MINUTES = 300_000;

const onRequest = (minimum: number): CacheRules => ({ minimum, lifetime: FIVE_MINUTES, isOnRequest: true });
const bestEffort = (minimum: number): CacheRules => ({
  minimum,
  lifetime: FIVE_MINUTES,
  block: 1,
  isBestEffort: true,
});

/** The first match wins. Where a minimum is in doubt, the higher one raises no false alarm. */
const MODELS: [RegExp, CacheRules][] = [
  [/claude-((opus|fable|mythos)-5|(sonnet|haiku)-5[-.]5)/, onRequest(512)],
  [/claude-(opus-4[-.][56]|haiku-[4-9])|anthropic\.claude-opus-4-7/, onRequest(4096)],
  [/claude-(opus-4[-.]7|sonnet-4[-.]6|haiku-3|mythos)/, onRequest(2048)],
  [/claude-(?!instant|v?2|sonnet-3(?![-.][57]))/, onRequest(1024)],
  [/amazon\.nova-(2-)?(micro|lite|pro|premier)/, onRequest(1024)],
  [/gemini-2\.5-flash/, bestEffort(1024)],
  [/gemini-2\.5-pro/, bestEffort(2048)],
  [/gemini-[3-9]/, bestEffort(4096)],
  [/gpt-(5\.([6-9]|\d\d)|[6-9])/, { minimum: 1024, lifetime: 6 * FIVE_MINUTES, block: 128 }],
  [/gpt-(4o(?!-2024-05-13)|4\.1|5)|(^|\/)o[134](-|$)/, { minimum: 1024, lifetime: FIVE_MINUTES, block: 128 }],
];
const OTHER: CacheRules = { ...bestEffort(1024), isUnproven: true };

/** These serve a model through an API, or in regions, that may have no cache. */
const RESELLERS = new Set(['databricks', 'github-copilot', 'heroku', 'snowflake', 'perplexity']);

const SETTINGS = new Set(
  `tool_choice toolChoice functionCallingConfig parallel_tool_calls thinking thinkingConfig reasoning reasoning_config
  reasoning_effort reasoningEffort effort verbosity text response_format responseFormat output_config output_format
  outputConfig speed service_tier serviceTier prompt prompt_cache_key promptCacheKey`.split(/\s+/),
);

/** Fields that hold more of the request's settings. */
const NESTED = new Set([
  'toolConfig',
  'additionalModelRequestFields',
  'generation_config',
  'providerOptions',
]);

const MAX_REMEMBERED = 100;
const remembered = new Map<string, CacheRules>();

function rulesOf(model: string): CacheRules {
  let rules = remembered.get(model);
  if (!rules) {
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    // Gateways, and the older models, put the version before the family.
    const name = model.replace(/claude-(\d(?:[-.]\d)?)-([a-z]+)/, 'claude-$2-$1');
    rules = MODELS.find(([pattern]) => pattern.test(name))?.[1] ?? OTHER;
    remembered.set(model, rules);
  }
  return rules;
}

function readOptions(options: Wire, terms: CacheTerms, depth: number): void {
  for (const name in options) {
    const value = options[name];
    if (value == null) continue;
    if (SETTINGS.has(name)) terms.settings.push([name, value]);
    if (!isRecord(value)) continue;
    const asked = breakpointIn(name, value);
    if (asked !== undefined) {
      terms.marksEnd = true;
      if (asked) terms.rules = { ...terms.rules, lifetime: asked };
    } else if (name === 'prompt_cache_options' || name === 'promptCacheOptions') {
      const lifetime = lifetimeOf(value.ttl) ?? terms.rules.lifetime;
      terms.marksEnd = value.mode !== 'explicit';
      terms.rules = terms.marksEnd
        ? { ...terms.rules, lifetime }
        : { ...onRequest(terms.rules.minimum), lifetime };
    } else if (depth === 0 && NESTED.has(name)) {
      const groups = name === 'providerOptions' ? Object.values(value) : [value];
      for (const group of groups) readOptions(record(group), terms, 1);
    }
  }
}

export function termsOf(
  { provider = '' }: Endpoint,
  model: string | undefined,
  { options }: Prompt,
  hasBreakpoint: boolean,
): CacheTerms {
  const listed = RESELLERS.has(provider) ? OTHER : rulesOf(model ?? '');
  // Behind an alias or a router, a breakpoint shows a cache that reports its writes.
  const rules = hasBreakpoint && listed.isBestEffort ? onRequest(listed.minimum) : listed;
  const terms: CacheTerms = { rules, marksEnd: rules.block !== undefined, settings: [] };
  readOptions(record(options), terms, 0);
  return terms;
}
