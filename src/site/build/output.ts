// A build's files wait in a hidden folder until all are made, and then take their places.
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import { RowloomError } from '../../base/errors.js';
import { fileError } from '../../base/files.js';
import { checksumOf, checksumOfFile } from '../files/checksum.js';
import { readManifest, writeManifest } from './manifest.js';
import { Stage } from './staging-folder.js';

const LONGEST_NAME = 255;

/** Why a file cannot be written. */
export type WriteProblem = 'long' | 'repeated' | 'clash' | 'foreign';

const foldersOf = (path: string): string[] =>
  [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index as number));

/** The output folder of one build. Paths are relative to it, with forward slashes. */
export class Output {
  readonly #folder: string;
  readonly #stage: Stage;
  /** The checksum of each file that earlier builds wrote, by path. */
  readonly #earlier: Map<string, string>;
  readonly #earlierFolders: Set<string>;
  readonly #files = new Map<string, string>();
  /** Each path in use, by the form in which the disk compares it. A folder's ends with a slash. */
  readonly #taken = new Map<string, string>();
  readonly #earlierByKey: Map<string, string>;
  /** What stands on the disk at each folder's path. */
  readonly #found = new Map<string, 'folder' | 'nothing' | 'other'>();
  /** The paths of the staged files, each of which is named by its place here. */
  readonly #staged: string[] = [];

  constructor(folder: string) {
    this.#folder = resolve(folder);
    this.#stage = new Stage(this.#folder);
    try {
      this.#earlier = readManifest(this.#folder);
    } catch (error) {
      this.#stage.remove();
      throw error;
    }
    this.#earlierByKey = new Map([...this.#earlier.keys()].map((path) => [this.#key(path), path]));
    this.#earlierFolders = new Set([...this.#earlierByKey.keys()].flatMap(foldersOf));
  }

  /** Adds a file with this content, or a copy of the file at `source`. */
  add(names: readonly string[], content: Buffer | { source: string }): WriteProblem | undefined {
    if (names.some((name) => Buffer.byteLength(name) > LONGEST_NAME)) return 'long';
    const path = names.join('/');
    const folders = foldersOf(path);
    if (this.#taken.get(this.#key(path)) === path) return 'repeated';
    const isOther = (at: string, use: string): boolean => (this.#taken.get(this.#key(at)) ?? use) !== use;
    if (isOther(path, path) || folders.some((folder) => isOther(folder, `${folder}/`))) return 'clash';
    try {
      const checksum =
        'source' in content ? checksumOfFile(content.source) : checksumOf(content.length, crc32(content));
      const present = this.#inspect(path, folders);
      const isOurs = this.#earlierByKey.has(this.#key(path));
      const isRenamed = isOurs && !this.#earlier.has(path);
      const isCurrent = present === 'file' && !isRenamed && this.#holds(path, content, checksum);
      if (present === 'foreign' || (present === 'file' && !isOurs && !isCurrent)) return 'foreign';
      if (!isCurrent) {
        const staged = this.#stage.pathOf(this.#staged.push(path) - 1);
        if ('source' in content) fs.copyFileSync(content.source, staged);
        else fs.writeFileSync(staged, content);
      }
      // A file of the user's that happens to be right stays theirs.
      if (isOurs || !isCurrent) this.#files.set(path, checksum);
    } catch (error) {
      throw fileError('write', join(this.#folder, path), error);
    }
    this.#taken.set(this.#key(path), path);
    for (const folder of folders) this.#taken.set(this.#key(folder), `${folder}/`);
    return undefined;
  }

  /** Adds a file that is too large to hold in memory. */
  async addStream(names: readonly string[], pieces: AsyncIterable<Buffer>): Promise<WriteProblem | undefined> {
    // No staged file has a negative number.
    const source = this.#stage.pathOf(-1);
    try {
      await pipeline(pieces, fs.createWriteStream(source));
      return this.add(names, { source });
    } catch (error) {
      throw error instanceof RowloomError ? error : fileError('write', join(this.#folder, ...names), error);
    } finally {
      fs.rmSync(source, { force: true });
    }
  }

  /** Puts the files in place, and removes those of earlier builds that are gone. Returns how many those were. */
  commit(): number {
    const stage = this.#stage;
    const gone = [...this.#earlier].filter(([path]) => !this.#files.has(path));
    let removed = 0;
    let target = this.#folder;
    try {
      // If the process dies half-way, the next build must know both sets of files as its own.
      writeManifest(this.#folder, gone, this.#files);
      for (const [path, checksum] of gone) {
        target = join(this.#folder, path);
        // A file that has been changed since is no longer the one that a build wrote.
        if (this.#inspect(path, foldersOf(path)) !== 'file' || checksumOfFile(target) !== checksum) continue;
        stage.takeAway(target);
        removed++;
      }
      for (const [index, path] of this.#staged.entries()) {
        target = join(this.#folder, path);
        stage.putInPlace(index, target);
      }
      writeManifest(this.#folder, this.#files);
    } catch (error) {
      stage.undo();
      writeManifest(this.#folder, this.#earlier);
      throw fileError('write', target, error);
    }
    return removed;
  }

  /** Call at the end, whether or not the build has been committed. */
  close(): void {
    this.#stage.remove();
  }

  #key(path: string): string {
    return this.#stage.ignoresCase ? path.normalize().toUpperCase().toLowerCase() : path;
  }

  /** What is in a file's way. A link is always foreign, since it could lead out of the folder. */
  #inspect(path: string, folders: readonly string[]): 'file' | 'nothing' | 'foreign' {
    for (const folder of folders) {
      let found = this.#found.get(folder);
      if (!found) {
        const stats = this.#lstat(folder);
        const isOurFile = stats?.isFile() && this.#earlierByKey.has(this.#key(folder));
        found = !stats || isOurFile ? 'nothing' : stats.isDirectory() ? 'folder' : 'other';
        this.#found.set(folder, found);
      }
      if (found !== 'folder') return found === 'other' ? 'foreign' : 'nothing';
    }
    const stats = this.#lstat(path);
    if (!stats || (stats.isDirectory() && this.#earlierFolders.has(this.#key(path)))) return 'nothing';
    return stats.isFile() ? 'file' : 'foreign';
  }

  #lstat(path: string): fs.Stats | undefined {
    return fs.lstatSync(join(this.#folder, path), { throwIfNoEntry: false });
  }

  /** An unchanged file is left alone, so that it keeps its time for rsync and for caches. */
  #holds(path: string, content: Buffer | { source: string }, checksum: string): boolean {
    if ((this.#earlier.get(path) ?? checksum) !== checksum) return false;
    const target = join(this.#folder, path);
    return 'source' in content ? checksumOfFile(target) === checksum : fs.readFileSync(target).equals(content);
  }
}
