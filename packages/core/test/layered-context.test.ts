import { ROOT_CONTEXT } from '@opentelemetry/api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ACTIVITY_KEY, SPAN_KEY, withActivity } from '../src/otel/layered-context.ts';

const KEYS = [SPAN_KEY, ACTIVITY_KEY, Symbol('baggage'), Symbol('suppress')];
const valuesIn = (context) => KEYS.map((key) => context.getValue(key));

test("our context answers as OpenTelemetry's does, and no change reaches an earlier one", () => {
  const step = fc.tuple(fc.constantFrom('set', 'delete', 'span', 'no span'), fc.constantFrom(...KEYS));
  const agrees = fc.property(fc.array(step), (steps) => {
    const pairs = [[ROOT_CONTEXT, ROOT_CONTEXT]];
    steps.forEach(([action, key], index) => {
      const [ours, stock] = pairs.at(-1)!;
      const [value, span]: any[] = [{ index }, { span: index }];
      if (action === 'set') pairs.push([ours.setValue(key, value), stock.setValue(key, value)]);
      else if (action === 'delete') pairs.push([ours.deleteValue(key), stock.deleteValue(key)]);
      else if (action === 'no span')
        pairs.push([withActivity(ours, value, undefined), stock.setValue(ACTIVITY_KEY, value)]);
      else
        pairs.push([
          withActivity(ours, value, span),
          stock.setValue(ACTIVITY_KEY, value).setValue(SPAN_KEY, span),
        ]);
    });
    for (const [ours, stock] of pairs) expect(valuesIn(ours)).toEqual(valuesIn(stock));
  });
  fc.assert(agrees, { seed: 8 });
});

test('layers do not pile up under work that schedules its own next run', () => {
  let context = ROOT_CONTEXT.setValue(KEYS[2], 'kept');
  for (let run = 0; run < 100_000; run++) context = withActivity(context, { run }, undefined);
  expect(context.getValue(KEYS[2])).toBe('kept');
});
