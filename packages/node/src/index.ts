import { configure, type Options } from '@spanloom/core';
import { processSettings, readOptions, SETTING_FIELDS } from '@spanloom/core/internal';
import { runtime, warnOfOtherRelease } from './runtime.ts';
import { type NodeOptions, OPTION_FIELDS, readNodeSettings } from './settings/options.ts';

export interface InitOptions extends Options, NodeOptions {}

/**
 * Starts tracing, or changes the options of the tracing that runs. Options that are left out keep their
 * values. Throws if an option, or the variable of one, is bad, and then changes nothing.
 */
export function init(options: InitOptions = {}): void {
  if (typeof options !== 'object' || options === null) throw new TypeError('init takes an object of options');
  const parsed = Object.entries(readOptions<object>({ ...OPTION_FIELDS, ...SETTING_FIELDS }, options));
  const own: NodeOptions = Object.fromEntries(parsed.filter(([name]) => name in OPTION_FIELDS));
  const merged = { ...runtime.options, ...own };
  readNodeSettings(merged, true);
  configure(Object.fromEntries(Object.entries(options).filter(([name]) => name in SETTING_FIELDS)));
  warnOfOtherRelease();
  runtime.start(merged, processSettings().convention);
}

/** Delivers what has been recorded so far. It waits at most `flushTimeoutMs`, and never rejects. */
export function flush(): Promise<void> {
  return runtime.flush();
}

/** Ends open spans as abandoned, delivers everything, and stops tracing until the next `init`. */
export function shutdown(): Promise<void> {
  return runtime.shutdown();
}
