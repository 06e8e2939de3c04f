import fc from 'fast-check';
import { expect, test } from 'vitest';
import { abandonOpenSpans } from '../src/record/open-spans.ts';
import { startSpan } from '../src/index.ts';
import { telemetry } from './setup.ts';

test('whichever spans have ended, the rest are abandoned once each, the newest first', () => {
  const steps = fc.array(fc.option(fc.nat(), { freq: 2 }), { maxLength: 30 });
  const holds = fc.property(steps, (ends) => {
    const open: any[] = [];
    ends.forEach((end, index) => {
      if (end === null) open.push({ name: `${index}`, handle: startSpan({ name: `${index}` }) });
      else open.splice(end % open.length, 1)[0]?.handle.end();
    });
    const before = telemetry.spans.length;
    abandonOpenSpans();
    abandonOpenSpans();
    const abandoned = telemetry.spans.slice(before).map((span) => span.name);
    expect(abandoned).toEqual(open.map(({ name }) => name).reverse());
  });
  fc.assert(holds, { seed: 8 });
});
