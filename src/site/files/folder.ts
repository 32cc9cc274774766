import { closeSync, existsSync, openSync, readdirSync, readSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { codeOf, RowloomError } from '../../base/errors.js';
import { fileError, fileIdentity, isInside, readFileBytes } from '../../base/files.js';
import { logFilesOf } from '../../db/log-files.js';
import { HTML_EXTENSION, PAGE_EXTENSION } from '../../template/files/parse-file.js';
import { GUARD_NAME, type GuardFile, GuardFiles, isAlmostGuard } from './guard-files.js';
import { decodePart, isHiddenPath } from './path-names.js';

/** The list that a build leaves in its output. A folder that has one is no part of a site. */
export const MANIFEST = '.rowloom-files';

/** A file that the site publishes. */
export interface SiteFile {
  /** Its folders and its name, from the site's root. */
  names: readonly string[];
  /** The path as the user would type it. */
  path: string;
  /** The path with every link resolved. */
  realPath: string;
  /** True for markup and for a data file, which are rendered. Any other file is copied as it is. */
  isPage: boolean;
  /**
   * The guards that cover it, outermost first. A symbolic link has both those of its own path and those of its target.
   */
  guards: readonly GuardFile[];
  /** Whether any file of its site has a guard. */
  isAmongGuards?: boolean;
}

export interface Listing {
  files: SiteFile[];
  /** Why a file that the user may expect is left out. */
  skipped: { path: string; reason: string }[];
  /** The files and folders whose names start with an underscore, such as layouts. */
  hidden: string[];
  /** Warnings about files that are unguarded, although the author probably meant to guard them. */
  warnings: { path: string; text: string }[];
}

/** What editors and merges leave behind. Such a copy of a page would show its SQL. */
const BACKUP = /~$|^#.*#$|\.(?:bak|backup|old|orig|rej|save|sw[op]|tmp)$/i;
const COPY_OF_PAGE = /\.(?:html?|xhtml|xml|atom|rss|opml|svg)\b/i;
const LARGEST_XML_PAGE = 16 * 1024 * 1024;

/** A file's bytes as text to search for ASCII words. NULs are removed, so that the words are found in UTF-16 too. */
export const searchableText = (bytes: Buffer): string => bytes.toString('latin1').replaceAll('\0', '');

/** Whether a file has SQL or directives in it. Most XML and SVG files have none, and are copied as they are. */
export function holdsPageMarkup(bytes: Buffer): boolean {
  return /[<:]script\s[^<>]{0,500}sql|\srow-[a-z][\w:.-]*\s*=/i.test(searchableText(bytes));
}

/** How much of a file `startsWithQuery` reads. */
export const START_BYTES = 4096;

/** Whether a file starts with a query, ignoring comments. That makes it a data file, whatever its extension. */
export function startsWithQuery(bytes: Buffer): boolean {
  const text = searchableText(bytes.subarray(0, START_BYTES));
  const start = text.replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '').replace(/<!--[\s\S]*?-->/g, '');
  return /^\s*<script\s(?:[^<>]*\s)?type\s*=\s*["']?\s*application\/sql\b/i.test(start);
}

function startOf(path: string): Buffer {
  const start = Buffer.alloc(START_BYTES);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return start.subarray(0, readSync(descriptor, start));
  } catch {
    // The code that reads the whole file later reports why it cannot be read.
    return start.subarray(0, 0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Whether a path from `folder`, with a NUL for each value, can lead to a data file such as `cover/[id].png`. */
export function hasVariableFile(folder: string | undefined, path: string): boolean {
  if (folder === undefined || !existsSync(folder)) return false;
  const [name, ...rest] = path.split('/').filter((part) => part !== '');
  if (!statSync(folder).isDirectory()) return name === undefined && startsWithQuery(startOf(folder));
  if (name === undefined) return false;
  const fits = (entry: string): boolean => entry.replace(/\[[^\]]+\]/, '\0') === name;
  const entries = name.includes('\0') ? readdirSync(folder).filter(fits) : [decodePart(name) ?? name];
  return entries.some((entry) => hasVariableFile(join(folder, entry), rest.join('/')));
}

/** Returns a test for the SQLite file and its journals. It also recognises a hard link to the file. */
export function databaseTest(file: string | null): (realPath: string, stats?: Stats) => boolean {
  if (file === null) return () => false;
  const identity = fileIdentity(file);
  const paths = [identity, ...logFilesOf(identity)];
  const own = existsSync(file) ? statSync(file) : undefined;
  return (realPath, stats) =>
    paths.includes(realPath) || (!!own && !!stats && own.ino !== 0 && stats.ino === own.ino && stats.dev === own.dev);
}

/** The real path of a site's folder. */
export function siteRoot(folder: string): string {
  try {
    if (statSync(folder).isDirectory()) return realpathSync(folder);
  } catch (error) {
    throw fileError('read', folder, error);
  }
  throw new RowloomError('FILE', `${folder} is a file. Name the folder that holds the pages.`);
}

/**
 * Lists what a folder publishes. Only these files are ever served or built, so no request can name another.
 * `isWanted` narrows the list: it is asked of each file and folder, whose depth is 0 at the top.
 */
export function listSite(
  folder: string,
  databaseFile: string | null,
  output?: string,
  isWanted: (name: string, depth: number) => boolean = () => true,
): Listing {
  const root = siteRoot(folder);
  const isDatabase = databaseTest(databaseFile);
  const listing: Listing = { files: [], skipped: [], hidden: [], warnings: [] };
  const guardFiles = new GuardFiles(folder, root);

  /** Lists a file or folder, or says why it is left out. */
  const visit = (names: string[], above: string[]): string | undefined => {
    const path = join(folder, ...names);
    const name = names.at(-1) as string;
    const realPath = realpathSync(path);
    if (!isInside(root, realPath)) return "it links to a place outside the site's folder";
    if (isHiddenPath(relative(root, realPath).split(sep))) return 'it links to a hidden file';
    const stats = statSync(realPath);
    if (stats.isDirectory()) {
      if (above.includes(realPath)) return 'it links to a folder that it is in';
      if (realPath !== output && !existsSync(join(realPath, MANIFEST))) enter(names, [...above, realPath]);
      return undefined;
    }
    if (!stats.isFile() || isDatabase(realPath, stats) || BACKUP.test(name)) return undefined;
    const mayHoldSQL = COPY_OF_PAGE.test(`${name} ${basename(realPath)}`) && stats.size <= LARGEST_XML_PAGE;
    const isPage = HTML_EXTENSION.test(name) || (mayHoldSQL && holdsPageMarkup(readFileBytes(realPath)));
    if (isPage && !PAGE_EXTENSION.test(name)) return "it would show a page's source";
    const isDataFile = !isPage && !PAGE_EXTENSION.test(name) && startsWithQuery(startOf(realPath));
    const guards = guardFiles.of([...above, dirname(realPath)]);
    listing.files.push({ names, path, realPath, isPage: isPage || isDataFile, guards });
    return undefined;
  };

  const enter = (names: string[], above: string[]): void => {
    for (const name of readdirSync(join(folder, ...names)).sort()) {
      if (!isWanted(name, names.length)) continue;
      const path = join(folder, ...names, name);
      if (name.startsWith('_')) listing.hidden.push(path);
      if (isAlmostGuard(name)) listing.warnings.push({ path, text: `This guards nothing. Name it ${GUARD_NAME}.` });
      try {
        const reason = isHiddenPath([...names, name]) ? undefined : visit([...names, name], above);
        if (reason) listing.skipped.push({ path, reason });
      } catch (error) {
        if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ELOOP') throw fileError('read', path, error);
        listing.skipped.push({ path, reason: 'it links to nothing' });
      }
    }
  };

  try {
    enter([], [root]);
  } catch (error) {
    throw fileError('read', folder, error);
  }
  if (listing.files.some(({ guards }) => guards.length > 0)) {
    for (const file of listing.files) file.isAmongGuards = true;
    listing.warnings.push(...unguardedNeighbours(listing.files));
  }
  return listing;
}

/** Warns of a page such as `salary.html` beside a guarded folder `salary`, whose guard does not cover that page. */
function unguardedNeighbours(files: readonly SiteFile[]): Listing['warnings'] {
  const byFolder = new Map(files.flatMap(({ guards }) => guards.map((guard) => [guard.folder.join('/'), guard])));
  return files.flatMap(({ names, path, guards, isPage }) => {
    const guard = isPage && byFolder.get(names.join('/').replace(/\.[^./]*$/, ''));
    if (!guard || guards.includes(guard)) return [];
    return {
      path,
      text: `${guard.path} does not cover this page, which is beside its folder. To guard it too, move it in there.`,
    };
  });
}

export function noPagesError(folder: string): RowloomError {
  return new RowloomError('SITE', `${folder} has no pages. Add an index.html, or start one with: rowloom init DIR`);
}
