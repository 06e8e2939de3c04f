import { expect, test } from 'vitest';
import { shrunkJson } from '../src/content/shrink.ts';

test('the field with fewer bytes stays whole, though it has more characters', () => {
  const value = { wide: '語'.repeat(300), narrow: 'a'.repeat(320) };
  const json = shrunkJson(value, 1000);
  expect(JSON.parse(json).narrow).toBe(value.narrow);
  expect(Buffer.byteLength(json)).toBeGreaterThan(950);
});
