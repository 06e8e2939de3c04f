import { fileURLToPath } from 'node:url';
import { guarded, notice } from '../notices.ts';
import { shared } from '../shared.ts';
import { type Accessors, rebindable } from './bindings.ts';
import { commonJsCache, isSeenByRequireHook } from './common-js.ts';
import { earlyCandidates, peek } from './early-modules.ts';
import { ANNOUNCE } from './epilogue.ts';
import { hookCompile, hookInThread, hookOffThread, IN_THREAD, type WatchesOf } from './load-hooks.ts';
import { type Copy, type WatchedFiles, watchesOf, WatchIndex } from './watched-files.ts';

export interface ModuleWatch extends WatchedFiles {
  /** Exported functions that `onLoad` may replace by setting them. Only files loaded after the watch began are seen. */
  bindings?: readonly string[] | undefined;
  /** Whether require-in-the-middle reports to `deliverRequired`. What it sees then needs no hook of ours. */
  hasRequireHook?: boolean;
  onLoad(exports: unknown, version: string | undefined, copy: Copy): void;
  /** An ES module that was loaded before the watch began ran only after that, and so its importers got ahead of `onLoad`. */
  onLate?(copy: Copy, isDelivered: boolean): void;
}

const state = shared('modules', () => ({
  watches: new WatchIndex<ModuleWatch>(),
  /** Watched files that have run, for watches that begin later. Node has no cache of ES modules to read. */
  announced: new Map<string, unknown>(),
  /** The same for modules whose functions can be replaced, in either format. */
  rebindable: new Map<string, object>(),
  offThreadFiles: new Set<string>(),
  hooked: false,
  hasGivenModules: false,
}));
// An earlier release keeps them in a set, which the index can stand in for.
if (state.watches instanceof Set) state.watches = new WatchIndex(state.watches);

function deliver(filename: string, exports: unknown, watches?: readonly ModuleWatch[]): void {
  const isRebindable = exports !== undefined && state.rebindable.get(filename) === exports;
  guarded(() => {
    for (const [watch, copy] of watches ? watchesOf(filename, watches) : state.watches.wanting(filename))
      if (isRebindable === (watch.bindings !== undefined)) watch.onLoad(exports, copy.version, copy);
  });
}

/** Hands a module that require-in-the-middle has reported to these watches. Returns whether Node's loader loaded it. */
export function deliverRequired(exports: unknown, watches: readonly ModuleWatch[]): boolean {
  const loaded = Object.entries(commonJsCache()).filter(([, module]) => module?.exports === exports);
  for (const [filename] of loaded) deliver(filename, exports, watches);
  return loaded.length > 0;
}

const needingAnnouncement: WatchesOf = (filename, isRequired) =>
  state.watches.wanting(filename).flatMap(([watch, copy]) => {
    const isReported = isRequired && watch.hasRequireHook && !watch.bindings;
    return isReported && isSeenByRequireHook(watch.name, copy) ? [] : watch;
  });

function installHooks(): void {
  state.hooked = true;
  Object.defineProperty(globalThis, Symbol.for(ANNOUNCE), {
    value(url: string, exports: unknown, accessors?: Accessors) {
      const view = accessors && guarded(() => rebindable(exports, accessors));
      if (view) state.rebindable.set(fileURLToPath(url), view);
      else state.announced.set(fileURLToPath(url), exports);
      deliver(fileURLToPath(url), view ?? exports);
    },
  });
  try {
    if (IN_THREAD) hookInThread(needingAnnouncement);
    else hookCompile(needingAnnouncement);
  } catch {
    warnOfRefusal();
  }
}

/** Jest has a loader of its own, and throws at a hook. The app may yet hand its modules over, in this job. */
function warnOfRefusal(): void {
  queueMicrotask(() => {
    if (state.hasGivenModules) return;
    notice(
      'libraries cannot be patched as they load here, as under Jest, so only requests at the wire are traced. ' +
        'Pass them to init as `modules`.',
    );
  });
}

export function noteGivenModule(): void {
  state.hasGivenModules = true;
}

/** Adds to `announced` the ES modules that were loaded without the code that announces them. */
function catchUp(watch: ModuleWatch): void {
  for (const file of earlyCandidates(watch.name, watch.files)) {
    const exports = state.announced.get(file) ?? peek(file);
    if (typeof exports === 'object') state.announced.set(file, exports);
    // It may be waiting its turn in the graph of imports that is running now, which has ended by the next job.
    else if (exports === 'out of reach') queueMicrotask(() => guarded(() => deliverLate(file, watch)));
  }
}

function deliverLate(file: string, watch: ModuleWatch): void {
  if (state.announced.has(file) || !state.watches.has(watch)) return;
  const exports = peek(file);
  const hasRun = typeof exports === 'object';
  if (hasRun) deliver(file, exports, [watch]);
  for (const [, copy] of watchesOf(file, [watch])) watch.onLate?.(copy, hasRun);
}

/**
 * Calls `onLoad` for each copy of the files that is loaded, by `import` or by `require`, now or later.
 * Returns the function that ends the watch.
 */
export function watchModule(watch: ModuleWatch): () => void {
  const isCaughtUp = [...state.watches].some(
    (other) => other.name === watch.name && !other.bindings && other.files.join() === watch.files.join(),
  );
  state.watches.add(watch);
  if (!state.hooked) guarded(installHooks);
  const keyOf = (file: string): string => [file, ...(watch.bindings ?? [])].join();
  const fresh = IN_THREAD ? [] : watch.files.filter((file) => !state.offThreadFiles.has(keyOf(file)));
  for (const file of fresh) state.offThreadFiles.add(keyOf(file));
  try {
    if (fresh.length > 0) hookOffThread(fresh, watch.bindings);
  } catch {
    warnOfRefusal();
  }

  if (!watch.bindings && !isCaughtUp) guarded(() => catchUp(watch));
  for (const [filename, module] of Object.entries(commonJsCache()))
    if (module?.loaded) deliver(filename, module.exports, [watch]);
  for (const [filename, exports] of [...state.announced, ...state.rebindable])
    deliver(filename, exports, [watch]);
  return () => state.watches.delete(watch);
}
