/**
 * State that every copy of this package in the process shares, so that two copies still count a call once.
 * Another release may have made it, or may read it: keep every field, and expect a newer one to be missing.
 */
export function shared<T>(name: string, create: () => T): T {
  const key = Symbol.for(`spanloom.${name}`);
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: create() });
  return Reflect.get(globalThis, key) as T;
}
