import { setFlagsFromString } from 'node:v8';
import { runInThisContext } from 'node:vm';
import { expect, test } from 'vitest';
import { span, withContext } from '../src/index.ts';
import { lastSpan } from './setup.ts';

test("V8 comes to keep a span's many attributes compact", () => {
  setFlagsFromString('--allow-natives-syntax');
  const isCompact = runInThisContext('(object) => %HasFastProperties(object)');
  const metadata = Object.fromEntries(Array.from({ length: 25 }, (_, index) => [`key${index}`, index]));
  const compact = Array.from({ length: 100 }, () => {
    withContext({ metadata }, () => span({ name: 'step' }, () => {}));
    return isCompact(lastSpan());
  });
  expect([compact[0], compact.at(-1)]).toEqual([false, true]);
});
