// Each build has a staging folder with a random name, and holds a lock on a file in it. A build makes its own first
// and then looks at the others: a locked one means that another build is running, and the rest were abandoned.
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, RowloomError } from '../../base/errors.js';
import { fileError } from '../../base/files.js';
import { forgetTemporary, trackTemporary } from '../../base/temporary-paths.js';
import { isLocked, lockNewFile } from '../../db/file-lock.js';

/** Version 0.1 named the folder by the process id alone. */
const STAGE = /^\.rowloom-build-(\d+)(-[\da-f]+)?$/;
const LOCK = 'lock';

/** The names of this thread's stages, for disks without locks. */
const inUse = new Set<string>();

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** A process id decides only where there is no lock, since two containers may have the same one. */
function isInUse(folder: string, pid: number): boolean {
  if (inUse.has(basename(folder))) return true;
  return isLocked(join(folder, LOCK)) ?? (pid !== process.pid && isRunning(pid));
}

/** Removes the folder and then those above it, up to but not including `top`, for as long as they are empty. */
function prune(folder: string, top: string): void {
  try {
    for (let at = folder; at !== top; at = dirname(at)) fs.rmdirSync(at);
  } catch {
    // It has other files.
  }
}

/** A hidden folder inside the output, and so on its disk: new files wait there, and old ones until they can go. */
export class Stage {
  /** Whether the disk takes two names that differ in case for the same. */
  readonly ignoresCase: boolean;
  readonly #output: string;
  readonly #folder: string;
  /** The outermost folder that had to be made for the output. */
  readonly #created: string | undefined;
  readonly #unlock: (() => void) | undefined;
  readonly #madeFolders = new Set<string>();
  /** The paths that have been changed. What was at one before is kept under its place in this list. */
  readonly #changed: string[] = [];

  constructor(output: string) {
    this.#output = output;
    const name = `.rowloom-build-${process.pid}-${randomBytes(8).toString('hex')}`;
    this.#folder = join(output, name);
    try {
      if (fs.statSync(output, { throwIfNoEntry: false })?.isFile()) {
        throw new RowloomError('FILE', `${output} is a file. Name a folder to build into.`);
      }
      this.#created = fs.mkdirSync(output, { recursive: true });
      trackTemporary(this.#folder);
      fs.mkdirSync(this.#folder);
      inUse.add(name);
      this.#unlock = lockNewFile(join(this.#folder, LOCK));
      this.#clearAbandoned();
    } catch (error) {
      if (inUse.has(name)) this.remove();
      throw fileError('write', output, error);
    }
    this.ignoresCase = fs.existsSync(join(output, name.toUpperCase()));
  }

  pathOf(index: number): string {
    return `${this.#folder}/${index}`;
  }

  takeAway(target: string): void {
    fs.renameSync(target, this.#keptPath(this.#changed.length));
    this.#changed.push(target);
    prune(dirname(target), this.#output);
  }

  /** The target is never missing meanwhile, so a server can go on serving the folder. */
  putInPlace(index: number, target: string): void {
    const folder = dirname(target);
    if (!this.#madeFolders.has(folder)) fs.mkdirSync(folder, { recursive: true });
    this.#madeFolders.add(folder);
    if (fs.existsSync(target)) {
      const kept = this.#keptPath(this.#changed.length);
      try {
        fs.linkSync(target, kept);
      } catch {
        // Not every disk has hard links.
        fs.copyFileSync(target, kept);
      }
    }
    fs.renameSync(this.pathOf(index), target);
    this.#changed.push(target);
  }

  /** Puts back all that `takeAway` and `putInPlace` changed. */
  undo(): void {
    for (const [index, target] of [...this.#changed.entries()].reverse()) {
      if (fs.existsSync(this.#keptPath(index))) {
        fs.mkdirSync(dirname(target), { recursive: true });
        fs.renameSync(this.#keptPath(index), target);
      } else {
        fs.rmSync(target);
        prune(dirname(target), this.#output);
      }
    }
  }

  remove(): void {
    this.#unlock?.();
    fs.rmSync(this.#folder, { recursive: true, force: true });
    inUse.delete(basename(this.#folder));
    forgetTemporary(this.#folder);
    if (this.#created) prune(this.#output, dirname(this.#created));
  }

  #keptPath(index: number): string {
    return `${this.#folder}/old-${index}`;
  }

  #clearAbandoned(): void {
    for (const name of fs.readdirSync(this.#output)) {
      const pid = Number(STAGE.exec(name)?.[1]);
      const path = join(this.#output, name);
      if (!pid || path === this.#folder) continue;
      if (isInUse(path, pid)) {
        const advice = `Wait for it to end. If there is none, remove ${path}.`;
        throw new RowloomError('SITE', `Another build is writing to ${this.#output}. ${advice}`);
      }
      fs.rmSync(path, { recursive: true, force: true });
    }
  }
}
