import { isRecord } from '@spanloom/wire';

/** The nearest object that defines a method: this one, or one of its prototypes. */
export function ownerOf(object: unknown, method: string): object | undefined {
  let owner = object;
  while (isRecord(owner) && !Object.hasOwn(owner, method)) owner = Object.getPrototypeOf(owner);
  return isRecord(owner) ? owner : undefined;
}
