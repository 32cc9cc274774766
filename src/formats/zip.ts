// A zip archive, read in place. yauzl reads its index. The entries are inflated here, to check their CRC, which yauzl
// leaves to its caller. Nothing is ever written under an entry's name, so a name such as ../x does no harm.
import { isUtf8 } from 'node:buffer';
import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { messageOf, RowloomError } from '../base/errors.js';
import { lazyPackage } from '../base/lazy.js';
import { checkExpansion, type Limits } from '../base/limits.js';
import { CHUNK_BYTES, chunksOf } from './file-chunks.js';

const yauzl = lazyPackage<typeof import('yauzl')>('yauzl');

const LOCAL_HEADER_BYTES = 30;
const METHODS: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz', 98: 'PPMd' };

export interface ZipEntry {
  fileName: string;
  uncompressedSize: number;
}

export interface ZipSettings {
  /** For messages. */
  name: string;
  limits: Limits;
  signal: AbortSignal | undefined;
  /** Called with the number of bytes about to be unpacked. It throws if the total for one source passes the limit. */
  charge(bytes: number): void;
}

/** The error for an archive or a workbook that can't be as it was written. `reason` is a clause. */
export function damaged(name: string, reason: string, cause?: unknown): RowloomError {
  const message = `${name} is damaged or cut short: ${reason.replace(/\.$/, '')}. Download or save it again.`;
  return new RowloomError('PARSE', message, { cause });
}

function encrypted(name: string): RowloomError {
  return new RowloomError('PARSE', `${name} is encrypted. Unpack it with its password, and load the files in it.`);
}

/** The zip programs of macOS and Linux write UTF-8, often without the flag that says so. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? 0x800 : 0);
  return yauzl()
    .getFileNameLowLevel(flags, fileNameRaw, extraFields, false)
    .replace(/^(?:\.?\/)+/, '');
}

/** A bomb gets past Deflate's own ratio by listing the same bytes many times. */
function hasOverlaps(entries: readonly Entry[]): boolean {
  let end = 0;
  return entries
    .toSorted((one, other) => one.relativeOffsetOfLocalHeader - other.relativeOffsetOfLocalHeader)
    .some(({ relativeOffsetOfLocalHeader: start, compressedSize }) => {
      const overlaps = start < end;
      end = start + LOCAL_HEADER_BYTES + compressedSize;
      return overlaps;
    });
}

function indexError(name: string, cause: unknown): RowloomError {
  const message = messageOf(cause);
  if (message.includes('encryption')) return encrypted(name);
  if (message.includes('multi-disk')) {
    return new RowloomError('PARSE', `${name} is one part of a split zip archive. Unpack the parts first.`, { cause });
  }
  const state = message.includes('signature not found') ? 'missing' : 'broken';
  return damaged(name, `the index at the end of a zip archive is ${state}`, cause);
}

export class ZipArchive {
  readonly settings: ZipSettings;
  /** Its files, without the entries of folders. */
  readonly entries: readonly ZipEntry[];
  /** In bytes. */
  readonly size: number;
  readonly #handle: FileHandle;
  readonly #zip: ZipFile;
  readonly #admitted = new Set<ZipEntry>();

  private constructor(handle: FileHandle, zip: ZipFile, entries: Entry[], settings: ZipSettings) {
    this.settings = settings;
    this.entries = entries.filter(({ fileName }) => !fileName.endsWith('/'));
    this.size = zip.fileSize;
    this.#handle = handle;
    this.#zip = zip;
  }

  /** The handle stays the caller's to close. */
  static async open(handle: FileHandle, settings: ZipSettings): Promise<ZipArchive> {
    const { name, signal } = settings;
    const entries: Entry[] = [];
    let zip: ZipFile;
    try {
      zip = await yauzl().fromFdPromise(handle.fd, { decodeStrings: false, validateEntrySizes: false });
      for await (const entry of zip.eachEntry()) {
        signal?.throwIfAborted();
        entries.push(Object.assign(entry, { fileName: nameOf(entry) }));
      }
    } catch (cause) {
      signal?.throwIfAborted();
      throw indexError(name, cause);
    }
    if (!hasOverlaps(entries)) return new ZipArchive(handle, zip, entries, settings);
    throw new RowloomError('PARSE', `${name} is damaged, or is a zip bomb: its files overlap.`);
  }

  /** Refuses, from the index alone, an entry that can't be read or would be too large. `read` does this too. */
  admit(wanted: ZipEntry): void {
    if (this.#admitted.has(wanted)) return;
    const entry = wanted as Entry;
    const { name, limits, charge } = this.settings;
    if (entry.isEncrypted()) throw encrypted(name);
    if (!entry.canDecodeFileData()) {
      const method = METHODS[entry.compressionMethod] ?? `method ${entry.compressionMethod}`;
      throw new RowloomError('PARSE', `${name} is compressed with ${method}, which is not read. Unpack it first.`);
    }
    checkExpansion(`${entry.fileName} in ${name}`, entry.compressedSize, entry.uncompressedSize, limits);
    charge(entry.uncompressedSize);
    this.#admitted.add(entry);
  }

  /** An entry's bytes, and never more than the index promised. A wrong checksum shows only after the last of them. */
  async *read(wanted: ZipEntry): AsyncIterable<Buffer> {
    this.admit(wanted);
    const entry = wanted as Entry;
    const { name, signal } = this.settings;
    let [length, checksum] = [0, 0];
    try {
      const { fileDataStart } = await this.#zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const stored = chunksOf(this.#handle, fileDataStart, fileDataStart + entry.compressedSize);
      const isDeflated = entry.isCompressed() && entry.compressedSize > 0;
      // The pipeline's errors arrive through the inflater.
      const chunks = isDeflated ? pipeline(stored, createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {}) : stored;
      for await (const chunk of chunks as AsyncIterable<Buffer>) {
        signal?.throwIfAborted();
        length += chunk.length;
        if (length > entry.uncompressedSize) break;
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch (cause) {
      signal?.throwIfAborted();
      throw damaged(name, `${entry.fileName} can't be unpacked (${messageOf(cause)})`, cause);
    }
    if (length !== entry.uncompressedSize) {
      const how = length > entry.uncompressedSize ? 'expands past' : 'falls short of';
      throw damaged(name, `${entry.fileName} ${how} the size that the index states`);
    }
    if (checksum !== entry.crc32) throw damaged(name, `the checksum (CRC) of ${entry.fileName} is wrong`);
  }

  /**
   * Reads an entry to its end, which throws if it is damaged. A parser may fail on the damage before the checksum does.
   */
  async verify(entry: ZipEntry): Promise<void> {
    for await (const _ of this.read(entry));
  }
}
