import { ownerOf } from '@spanloom/core/internal';
import type { Interceptor } from '@spanloom/core/plugin';

/** Patches a method of a class that is only met at run time. Asking again for the same method does nothing. */
export type Patch = (owner: object, method: string, intercept: Interceptor) => void;

/** Patches a method in the class that an instance has it from, if there is one. */
export function patchInherited(patch: Patch, instance: object, method: string, intercept: Interceptor): void {
  const owner = ownerOf(Object.getPrototypeOf(instance), method);
  if (owner) patch(owner, method, intercept);
}
