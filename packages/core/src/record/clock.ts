const MAX_DRIFT_MS = 5;
let offset = performance.timeOrigin;

/**
 * What to add to `elapsed`, a reading of `performance.now()`, to get epoch milliseconds. A tree of spans keeps the offset of its
 * root, so that its times are ordered and finer than a millisecond, even if the system clock is set.
 */
export function clockOffset(elapsed: number): number {
  const measured = Date.now() - elapsed;
  if (Math.abs(measured - offset) > MAX_DRIFT_MS) offset = measured;
  return offset;
}
