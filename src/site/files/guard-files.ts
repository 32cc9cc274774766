// Finds the _guard.sql files that cover a file. That depends on where the file is, and never on a request.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { distance } from '../../base/suggest.js';
import { isHiddenName } from './path-names.js';

export const GUARD_NAME = '_guard.sql';

export interface GuardFile {
  path: string;
  /** The names of its folder, from the site's root and with every link resolved. */
  folder: readonly string[];
  /** The nearest guard of a folder around it. */
  outer: GuardFile | undefined;
}

/** Ignores case, as some file systems do. */
export const isGuardName = (name: string): boolean => name.toLowerCase() === GUARD_NAME;

/**
 * A hidden file with nearly a guard's name counts as a guard that does not compile, so that a typo closes its folder.
 */
function isMeantAsGuard(name: string): boolean {
  const [, stem] = /^[._]+([a-z]{4,6})\.sql(?:\.txt)?$/i.exec(name) ?? [];
  return stem === undefined ? /^_guard$/i.test(name) : distance(stem.toLowerCase(), 'guard') <= 1;
}

/** Whether a file may have been meant as a guard, but may also have another purpose. */
export const isAlmostGuard = (name: string): boolean => /^(?:guards?\.sql|_guards?\.html?)$/i.test(name);

export class GuardFiles {
  readonly #folder: string;
  readonly #root: string;
  /** The innermost guard of each real folder. */
  readonly #nearest = new Map<string, GuardFile | undefined>();
  /** Files with the same guards share one list. */
  readonly #lists = new Map<string, readonly GuardFile[]>();

  /** `root` is the real path of `folder`. */
  constructor(folder: string, root: string) {
    this.#folder = folder;
    this.#root = root;
  }

  /** The guards of all these real folders, outermost first. */
  of(realFolders: readonly string[]): readonly GuardFile[] {
    const key = realFolders.join('\0');
    let list = this.#lists.get(key);
    if (!list) {
      const all = new Set<GuardFile>();
      for (const folder of realFolders.filter((one) => isInside(this.#root, one))) {
        const names = relative(this.#root, folder).split(sep).filter(Boolean);
        for (let guard = this.#nearestTo(names); guard; guard = guard.outer) all.add(guard);
      }
      list = [...all].sort((a, b) => a.folder.length - b.folder.length);
      this.#lists.set(key, list);
    }
    return list;
  }

  #nearestTo(folder: readonly string[]): GuardFile | undefined {
    const key = folder.join('/');
    if (!this.#nearest.has(key)) {
      const outer = folder.length > 0 ? this.#nearestTo(folder.slice(0, -1)) : undefined;
      const found = readdirSync(join(this.#root, ...folder), { withFileTypes: true })
        .filter((entry) => isGuardName(entry.name) || (isMeantAsGuard(entry.name) && !entry.isDirectory()))
        .map(({ name }) => name);
      const [path, second] = found.map((name) => join(this.#folder, ...folder, name));
      if (second) throw new RowloomError('SITE', `${path} and ${second} both guard one folder. Keep one of them.`);
      this.#nearest.set(key, path === undefined ? outer : { path, folder, outer });
    }
    return this.#nearest.get(key);
  }
}

/** The guards of one file, found without listing the whole site. A file that does not exist has none. */
export function guardsOfFile(folder: string, names: readonly string[]): readonly GuardFile[] {
  if (!existsSync(join(folder, ...names))) return [];
  const real = (count: number): string => realpathSync(join(folder, ...names.slice(0, count)));
  return new GuardFiles(folder, real(0)).of([...names.map((_, count) => real(count)), dirname(real(names.length))]);
}

/** Every guard of a site. */
export function guardsOfSite(folder: string): readonly GuardFile[] {
  const below = (path: string): string[] => [
    path,
    ...readdirSync(path, { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() && !isHiddenName(entry.name) ? below(join(path, entry.name)) : [],
    ),
  ];
  const root = realpathSync(folder);
  return new GuardFiles(folder, root).of(below(root));
}
