import { writeSync } from 'node:fs';
import { types } from 'node:util';
import { withoutCredentials } from '@spanloom/wire';
import { shared } from './shared.ts';

const MAX_NOTICES = 200;
const given = shared('notices', () => new Set<string>());
const debugged = shared('debug-lines', () => new Set<string>());
const collector = shared('notice-collector', (): { notices?: Set<string> | undefined } => ({}));

function print(message: string): void {
  try {
    // Not through `process.stderr`, where a closed pipe would raise an 'error' event in the app.
    writeSync(2, `spanloom: ${message}\n`);
  } catch {
    // There is nowhere left to say it.
  }
}

/** Prints one line on stderr, the first time that its topic comes up. */
export function notice(message: string, topic: string = message): void {
  if (collector.notices) return void collector.notices.add(message);
  if (given.has(topic) || given.size >= MAX_NOTICES) return;
  given.add(topic);
  print(message);
}

/** Says that Node or OpenTelemetry no longer has a private part that we use, in the shape that we know. */
export function privateApiChanged(name: string, consequence: string): void {
  notice(`${name} has changed, so ${consequence}. Update Spanloom, or report this.`);
}

/** Runs `step`, and returns its notices instead of printing them. */
export function noticesOf<T>(step: () => T): [result: T, notices: string[]] {
  const notices = (collector.notices = new Set<string>());
  try {
    return [step(), [...notices]];
  } finally {
    collector.notices = undefined;
  }
}

export const isDebugOn = (): boolean => /^(1|true)$/i.test(process.env.SPANLOOM_DEBUG ?? '');

/** Prints a line under SPANLOOM_DEBUG, unless it was printed before. */
export function debug(message: string): void {
  if (!isDebugOn() || debugged.has(message)) return;
  if (debugged.size < MAX_NOTICES) debugged.add(message);
  print(message);
}

/** Reports an error of our own, which must never reach the app. */
export function reportFault(fault: unknown): void {
  // Under a test runner, Node's own errors are of another realm.
  const isError = fault instanceof Error || types.isNativeError(fault);
  const cause = isError ? withoutCredentials(fault.message) : typeof fault;
  notice(
    `some telemetry could not be recorded (${cause}). The app is unaffected. SPANLOOM_DEBUG=1 shows more.`,
    'fault',
  );
  if (isError) debug(withoutCredentials(fault.stack ?? cause));
}

export function guarded<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (fault) {
    reportFault(fault);
    return undefined;
  }
}
