import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { codeOf, messageOf, RowloomError } from './errors.js';
import { DEFAULT_LIMITS, type Limits, limitError } from './limits.js';
import { forgetTemporary, trackTemporary } from './temporary-paths.js';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  EDQUOT: 'the disk quota is used up. Free some space and try again',
  EFBIG: 'the file would be larger than the system allows',
  ENOSPC: 'the disk is full. Free some space and try again',
};

/** Turns a failure of the file system into an error that names the path and the cause. */
export function fileError(action: 'read' | 'write', path: string, cause: unknown): RowloomError {
  if (cause instanceof RowloomError) return cause;
  const code = codeOf(cause) ?? '';
  const message = `Cannot ${action} ${path}: ${REASONS[code] ?? messageOf(cause)}.`;
  return new RowloomError(code === 'ENOENT' ? 'FILE_NOT_FOUND' : 'FILE', message, { cause });
}

/** The path that a string or a `file:` URL names. Undefined for anything else, such as a web address. */
export function localPath(path: unknown): string | undefined {
  if (path instanceof URL && path.protocol === 'file:' && path.host === '') return fileURLToPath(path);
  return typeof path === 'string' && path !== '' && !/^https?:\/\/|\0/i.test(path) ? path : undefined;
}

/** Reads a whole file. Counts as it goes, since pipes and devices have no size to check first. */
export function readFileBytes(path: string, limits: Limits = DEFAULT_LIMITS): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(path, 'r');
    const { size } = fs.fstatSync(descriptor);
    const chunks: Buffer[] = [];
    for (let total = 0; Math.max(total, size) <= limits.maxBytes; ) {
      const chunk = Buffer.allocUnsafe(Math.max(size - total, 65_536));
      const length = fs.readSync(descriptor, chunk);
      if (length === 0) return chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw limitError('maxBytes', limits, `${path} is too large`);
  } catch (error) {
    throw fileError('read', path, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

const LONG_STREAM = 8 * 1024 * 1024;

/** Collects a stream's bytes, up to the limit. `name` says in an error what was being read. */
export async function readStreamBytes(
  stream: AsyncIterable<Uint8Array | string>,
  name: string,
  limits: Limits = DEFAULT_LIMITS,
): Promise<Buffer> {
  let buffer = Buffer.alloc(0);
  let length = 0;
  for await (const chunk of stream) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    const needed = length + bytes.length;
    if (needed > limits.maxBytes) throw limitError('maxBytes', limits, `${name} is too large`);
    if (needed > buffer.length) {
      // Pages that are never written cost no memory, so a long stream gets ample room once, and is never held twice.
      const room = needed < LONG_STREAM ? needed * 2 : Math.max(needed * 2, DEFAULT_LIMITS.maxBytes);
      const larger = Buffer.allocUnsafe(Math.min(room, Math.ceil(limits.maxBytes)));
      buffer.copy(larger, 0, 0, length);
      buffer = larger;
    }
    buffer.set(bytes, length);
    length = needed;
  }
  return buffer.subarray(0, length);
}

/** A file being written beside its final path, which it takes only on `commit`. */
export class AtomicFile {
  readonly #path: string;
  #target: string;
  #temporary: string | undefined;
  #descriptor: number | undefined;

  constructor(path: string) {
    this.#path = path;
    this.#target = path;
    this.#attempt(() => {
      const old = fs.statSync(path, { throwIfNoEntry: false });
      if (old && !old.isFile()) {
        // Renaming over /dev/stdout or a pipe would replace it.
        this.#descriptor = fs.openSync(path, 'w');
        return;
      }
      if (old) this.#target = fs.realpathSync(path);
      this.#temporary = join(dirname(this.#target), `.rowloom-${randomUUID()}.tmp`);
      trackTemporary(this.#temporary);
      this.#descriptor = fs.openSync(this.#temporary, 'wx');
      if (old) fs.fchmodSync(this.#descriptor, old.mode);
    });
  }

  write(content: Uint8Array | string): void {
    this.#attempt(() => fs.writeFileSync(this.#descriptor as number, content));
  }

  commit(): void {
    this.#attempt(() => {
      this.#close();
      if (this.#temporary) fs.renameSync(this.#temporary, this.#target);
      this.#forget();
    });
  }

  /** Leaves the path as it was. Does nothing after `commit`. */
  discard(): void {
    this.#close();
    if (this.#temporary) fs.rmSync(this.#temporary, { force: true });
    this.#forget();
  }

  #forget(): void {
    if (this.#temporary) forgetTemporary(this.#temporary);
    this.#temporary = undefined;
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }

  #attempt(step: () => void): void {
    try {
      step();
    } catch (error) {
      this.discard();
      throw fileError('write', this.#path, error);
    }
  }
}

/** Replaces the file wholly, or not at all. */
export function writeFileAtomically(path: string, content: Uint8Array | string): void {
  const file = new AtomicFile(path);
  file.write(content);
  file.commit();
}

/** Whether `path` is `folder` or lies below it. Resolve links first where they matter. */
export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** One name for a file however it is reached, even before it exists. */
export function fileIdentity(path: string): string {
  try {
    return fs.existsSync(path) ? fs.realpathSync(path) : join(fs.realpathSync(dirname(path)), basename(path));
  } catch {
    return path;
  }
}

/** A temporary file to write and read. It is unlinked at once, so the system frees it even if the process crashes. */
export async function openNamelessFile(): Promise<fs.promises.FileHandle> {
  const path = join(tmpdir(), `rowloom-${randomUUID()}.tmp`);
  const handle = await fs.promises.open(path, 'wx+', 0o600);
  try {
    await fs.promises.unlink(path);
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}
