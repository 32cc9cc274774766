import type { FileHandle } from 'node:fs/promises';
import { openNamelessFile } from '../../base/files.js';

/** The limit on the disk space of all this process's spools together, and how much of it is in use. */
export const SPOOL_SPACE = { most: 1024 * 1024 * 1024, used: 0 };

const PIECE = 64 * 1024;

/** A queue of bytes in a temporary file. One `add` and one `take` may be under way at a time. */
export class Spool {
  #file: Promise<FileHandle> | undefined;
  #start = 0;
  #end = 0;
  /** The file's share of SPOOL_SPACE. */
  #size = 0;
  #isClosed = false;

  /** The bytes that have been added and not yet taken. */
  get length(): number {
    return this.#end - this.#start;
  }

  /** Returns false if the piece would pass the limit on disk space, or if writing it failed. */
  async add(piece: Buffer): Promise<boolean> {
    // An empty spool writes from the start of its file again, so the file stays small if the reader keeps catching up.
    if (this.length === 0) [this.#start, this.#end] = [0, 0];
    const growth = Math.max(0, this.#end + piece.length - this.#size);
    if (this.#isClosed || SPOOL_SPACE.used + growth > SPOOL_SPACE.most) return false;
    this.#size += growth;
    SPOOL_SPACE.used += growth;
    try {
      this.#file ??= openNamelessFile();
      const { bytesWritten } = await (await this.#file).write(piece, 0, piece.length, this.#end);
      if (bytesWritten < piece.length) return false;
    } catch {
      return false;
    }
    this.#end += piece.length;
    return true;
  }

  /** The next bytes. The spool must not be empty. */
  async take(): Promise<Buffer> {
    const piece = Buffer.allocUnsafe(Math.min(PIECE, this.length));
    const { bytesRead } = await (await (this.#file as Promise<FileHandle>)).read(piece, 0, piece.length, this.#start);
    this.#start += bytesRead;
    return piece.subarray(0, bytesRead);
  }

  /** Safe to call twice. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    SPOOL_SPACE.used -= this.#size;
    this.#file?.then((file) => file.close()).catch(() => {});
  }
}
