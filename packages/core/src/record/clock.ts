import type { HrTime } from '@opentelemetry/api';

const MAX_DRIFT_MS = 5;
let offset = performance.timeOrigin;

/**
 * What to add to a reading of `performance.now()` to get epoch milliseconds. A tree of spans keeps the
 * offset of its root, so that its times are ordered and finer than a millisecond, even if the system clock is set.
 */
export function clockOffset(reading: number): number {
  const measured = Date.now() - reading;
  if (Math.abs(measured - offset) > MAX_DRIFT_MS) offset = measured;
  return offset;
}

/** Given a plain number, the SDK would read its own clock to guess what the number means. */
export function hrTime(epochMs: number): HrTime {
  const seconds = Math.floor(epochMs / 1000);
  return [seconds, Math.round((epochMs - seconds * 1000) * 1e6)];
}
