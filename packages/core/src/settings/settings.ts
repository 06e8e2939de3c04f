import type { Prices, PriceTable } from '@spanloom/prices';
import { CONVENTION_NAMES, type ConventionName } from '@spanloom/semconv';
import { shared } from '../shared.ts';
import {
  choiceField,
  type Field,
  type Fields,
  flagField,
  integerField,
  readEnvironment,
  readOptions,
  textField,
} from './fields.ts';
import { pricesField } from './prices.ts';

const CONTENT_MODES = ['no_content', 'span_only', 'event_only', 'span_and_event'] as const;
export type ContentMode = (typeof CONTENT_MODES)[number];

/** What is recorded, and how it is spelled. */
export interface Options {
  /** Where prompts, replies and tool data go. `true` is `span_and_event`. Off by default. */
  captureContent?: ContentMode | boolean;
  /** Keeps only the last user message and the last assistant message of a call. */
  lastMessagesOnly?: boolean;
  /** The most bytes of JSON in one content attribute. */
  contentLimit?: number;
  /** Sees every recorded text and returns what to record. If it throws, the text is dropped. */
  redact?: (text: string) => string;
  /** Whether an error's message and stack are recorded, beside its type. On by default. */
  errorText?: boolean;
  convention?: ConventionName;
  /** Prices that replace or add to the price book, or the path of a JSON file of them. */
  prices?: Prices | string;
  /** The feature of spans whose context names none. */
  feature?: string;
  /** Whether hand-written tool loops become agent turns. On by default. */
  inferAgents?: boolean;
  /** How long an inferred turn waits for its tool results. */
  inferTimeoutMs?: number;
  /** Asks streams of chat completions for their usage. This changes the request, so it is off by default. */
  includeUsage?: boolean;
  /** Whether a call that missed the prompt cache says why. On by default. */
  explainCacheMisses?: boolean;
}

export interface Settings extends Required<Omit<Options, 'redact' | 'prices' | 'feature'>> {
  captureContent: ContentMode;
  redact?: Options['redact'];
  prices?: PriceTable;
  feature?: string;
}

const DEFAULTS: Settings = {
  captureContent: 'no_content',
  lastMessagesOnly: false,
  contentLimit: 128 * 1024,
  errorText: true,
  convention: 'default',
  inferAgents: true,
  inferTimeoutMs: 10 * 60_000,
  includeUsage: false,
  explainCacheMisses: true,
};

export const contentModeField: Field<ContentMode> = {
  env: 'OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT',
  expects: `one of ${CONTENT_MODES.join(', ')}, true, false`,
  parse(value) {
    const on = flagField().parse(value);
    return on === undefined ? choiceField(CONTENT_MODES).parse(value) : on ? 'span_and_event' : 'no_content';
  },
};

export const SETTING_FIELDS: Fields<Settings> = {
  captureContent: contentModeField,
  lastMessagesOnly: flagField('SPANLOOM_LAST_MESSAGES_ONLY'),
  contentLimit: integerField(256, 'SPANLOOM_CONTENT_LIMIT'),
  redact: {
    expects: 'a function from text to text',
    parse: (value) => (typeof value === 'function' ? (value as Options['redact']) : undefined),
  },
  errorText: flagField('SPANLOOM_ERROR_TEXT'),
  convention: choiceField(CONVENTION_NAMES, 'SPANLOOM_CONVENTION'),
  prices: pricesField,
  feature: textField('SPANLOOM_FEATURE'),
  inferAgents: flagField('SPANLOOM_INFER_AGENTS'),
  inferTimeoutMs: integerField(1, 'SPANLOOM_INFER_TIMEOUT_MS'),
  includeUsage: flagField('SPANLOOM_INCLUDE_USAGE'),
  explainCacheMisses: flagField('SPANLOOM_EXPLAIN_CACHE_MISSES'),
};

const state = shared('settings', (): { options: Partial<Settings>; resolved?: Settings | undefined } => ({
  options: {},
}));

/** What another release resolved may lack settings that this one has. */
let completed: Settings | undefined;

/** The process's settings: options over environment variables over defaults. A change makes a new object. */
export function processSettings(): Settings {
  if (completed && completed === state.resolved) return completed;
  const own = { ...DEFAULTS, ...readEnvironment(SETTING_FIELDS), ...state.options, ...state.resolved };
  return (completed = state.resolved = state.resolved ? Object.assign(state.resolved, own) : own);
}

/** Makes the next use read the environment again. */
export function refreshSettings(): void {
  state.resolved = undefined;
}

/** Sets options for the whole process, over any set before. Throws if one of them, or of the variables, is bad. */
export function configure(options: Options): void {
  const merged = { ...state.options, ...readOptions(SETTING_FIELDS, options) };
  const unset = Object.entries(SETTING_FIELDS).filter(([name]) => !(name in merged));
  readEnvironment(Object.fromEntries(unset) as Fields<Record<string, unknown>>, true);
  state.options = merged;
  refreshSettings();
}
