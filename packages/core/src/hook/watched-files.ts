import { filesAt, manifestAt } from './installed.ts';

export interface WatchedFiles {
  /** The name in the package's package.json, whatever its folder is called. */
  name: string;
  /** Paths inside the package, without `.js`, `.mjs` or `.cjs`. */
  files: readonly string[];
  /** Files of which every known version has one. A copy that has none has moved its files, so all of them are watched. */
  landmarks?: readonly string[] | undefined;
}

/** The copy of a package that a file is in. */
export interface Copy {
  root: string;
  version: string | undefined;
  /** Whether the file is watched only because the known ones have moved. */
  isGuess: boolean;
}

const SCRIPT = /\.[cm]?js$/;
/** The root of the innermost package that a path is in, and the name of its folder. */
const PACKAGE = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)(?=\/)/;

const moved = new WeakMap<WatchedFiles, Map<string, boolean>>();

/** Whether the copy at `root` has none of the landmarks. */
function hasMoved(watch: WatchedFiles, root: string): boolean {
  if (!watch.landmarks) return false;
  const byRoot = moved.get(watch) ?? new Map<string, boolean>();
  if (!byRoot.has(root)) moved.set(watch, byRoot.set(root, filesAt(root, watch.landmarks).length === 0));
  return byRoot.get(root) === true;
}

/** The watches that want a file. */
export function watchesOf<Watch extends WatchedFiles>(
  filename: string,
  watches: Iterable<Watch>,
): [Watch, Copy][] {
  const path = filename.replaceAll('\\', '/').replace(SCRIPT, '');
  const found: [Watch, Copy][] = [];
  if (path.length === filename.length) return found;
  const add = (watch: Watch, root: string, isGuess: boolean): void => {
    const { name, version } = manifestAt(root);
    if (name === watch.name) found.push([watch, { root, version, isGuess }]);
  };
  const [innermost = '', folder] = PACKAGE.exec(path) ?? [];
  for (const watch of watches) {
    if (folder === watch.name && hasMoved(watch, innermost)) {
      add(watch, innermost, true);
      continue;
    }
    for (const file of watch.files)
      if (path.endsWith(file) && path.at(-file.length - 1) === '/')
        add(watch, path.slice(0, -file.length - 1), false);
  }
  return found;
}

const lastName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

/** Every file that the app loads is looked up here, by its own name and by its package's. */
export class WatchIndex<Watch extends WatchedFiles> implements Iterable<Watch> {
  readonly #all = new Set<Watch>();
  readonly #byName = new Map<string, Watch[]>();

  constructor(watches: Iterable<Watch> = []) {
    for (const watch of watches) this.add(watch);
  }

  [Symbol.iterator](): Iterator<Watch> {
    return this.#all.values();
  }

  has(watch: Watch): boolean {
    return this.#all.has(watch);
  }

  add(watch: Watch): void {
    this.#all.add(watch);
    for (const name of new Set([`${watch.name}/`, ...watch.files.map(lastName)]))
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), watch]);
  }

  delete(watch: Watch): void {
    this.#all.delete(watch);
    for (const [name, watches] of this.#byName)
      this.#byName.set(
        name,
        watches.filter((each) => each !== watch),
      );
  }

  wanting(filename: string): [Watch, Copy][] {
    const path = filename.replaceAll('\\', '/').replace(SCRIPT, '');
    const named = this.#byName.get(lastName(path));
    const inPackage = this.#byName.get(`${PACKAGE.exec(path)?.[1]}/`);
    const likely = named && inPackage ? new Set([...named, ...inPackage]) : (named ?? inPackage);
    return likely ? watchesOf(filename, likely) : [];
  }
}
