// A source as text that can be read more than once: for its types, and again to store it.
//
// A file is read in place. Anything else is first copied to a temporary file, which also means that a slow pipe or
// server never holds a lock on the database.
import { isAscii } from 'node:buffer';
import type { Stats } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { fileError, openNamelessFile } from '../../base/files.js';
import { decompress } from '../../base/http/decompress.js';
import { openSource, type Source, type SourceOrigin } from '../../base/source.js';
import {
  canonicalEncoding,
  createDecoder,
  type Decoder,
  findEncoding,
  wholeUTF8Length,
} from '../../dom/encoding/decoders.js';
import { encodingFromSignature, labelFromContentType } from '../../dom/encoding/labels.js';
import { isMeantAsUTF8, unmarkedUTF16 } from '../../formats/input-text.js';
import type { LoadTableOptions } from '../options.js';

/** V8's minor collector frees strings of this size. Larger ones raise peak memory. */
const CHUNK_BYTES = 64 * 1024;

const OTHER_FILES: [start: string, advice: string][] = [
  ['PK\x03\x04', 'a workbook or a zip archive. Save the sheet as CSV first, or unpack the archive'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save the sheet as CSV first'],
  ['SQLite format 3\0', 'a SQLite database. Name it with --db'],
  ['%PDF-', 'a PDF file'],
];

/** A piece of a source's text. */
export interface TextPiece {
  text: string;
  /** The encoding in which the bytes after `text` are not valid, if they are not. */
  invalidIn?: string | undefined;
}

async function copyToTemporaryFile(body: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  let handle: FileHandle | undefined;
  try {
    handle = await openNamelessFile();
    for await (const chunk of body) await handle.writeFile(chunk);
    return handle;
  } catch (error) {
    await handle?.close();
    const isFromDisk = /^E[A-Z]+$/.test(codeOf(error) ?? '');
    throw isFromDisk ? fileError('write', `a temporary file in ${tmpdir()}`, error) : error;
  }
}

export class Input {
  readonly name: string;
  readonly contentType: string | undefined;
  /** How much of it the latest reading has passed, from 0 to 1. */
  share = 0;
  readonly #handle: FileHandle;
  readonly #stats: Stats;

  private constructor({ name, contentType }: SourceOrigin, handle: FileHandle, stats: Stats) {
    this.name = name;
    this.contentType = contentType;
    this.#handle = handle;
    this.#stats = stats;
  }

  static async open(source: Source, { limits, signal }: LoadTableOptions, name?: string): Promise<Input> {
    const opened = await openSource(source, { limits, signal });
    const isPath = (typeof source === 'string' || source instanceof URL) && opened.url === undefined;
    const unreadable = (error: unknown): never => {
      throw fileError('read', opened.name, error);
    };
    const isFile = isPath && (await stat(opened.name).catch(unreadable)).isFile();
    const handle = isFile ? await open(opened.name).catch(unreadable) : await copyToTemporaryFile(opened.body);
    return new Input({ ...opened, name: name ?? opened.name }, handle, await handle.stat());
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  /** The text from its start. Bytes with no label are ASCII until some are not, and those choose the encoding. */
  async *pieces(asked: string | undefined, warn: (warning: string) => void): AsyncIterable<TextPiece> {
    let encoding: string | undefined;
    let decoder: Decoder | undefined;
    let isFirst = true;
    const decoded = (bytes: Uint8Array, isLast: boolean): TextPiece => {
      decoder ??= createDecoder(encoding as string);
      const { text, invalidAt } = decoder(bytes, isLast);
      return invalidAt < 0 ? { text } : { text: text.slice(0, invalidAt), invalidIn: encoding };
    };
    const guess = (bytes: Uint8Array): string => {
      if (isMeantAsUTF8(bytes)) return 'utf-8';
      warn('It is not UTF-8, so it was read as windows-1252. --encoding names another.');
      return 'windows-1252';
    };
    /** The start of a character that the next chunk may complete, while the encoding is open. */
    let held: Buffer = Buffer.alloc(0);
    for await (const chunk of this.#unzipped()) {
      let bytes = held.length > 0 ? Buffer.concat([held, chunk]) : (chunk as Buffer);
      if (isFirst) {
        this.#refuseOtherFiles(bytes);
        const signature = encodingFromSignature(bytes, 'text');
        encoding = signature?.encoding ?? this.#namedEncoding(asked) ?? unmarkedUTF16(bytes);
        bytes = bytes.subarray(signature?.skip);
        isFirst = false;
      }
      const whole = encoding ? bytes : bytes.subarray(0, wholeUTF8Length(bytes));
      if (!encoding && !isAscii(whole)) encoding = guess(whole);
      held = bytes.subarray(encoding ? bytes.length : whole.length);
      yield encoding ? decoded(bytes, false) : { text: whole.toString('latin1') };
    }
    if (held.length > 0) encoding = guess(held);
    if (encoding) yield decoded(held, true);
  }

  #namedEncoding(asked: string | undefined): string | undefined {
    if (asked !== undefined) return canonicalEncoding(asked);
    const label = labelFromContentType(this.contentType);
    return label === undefined ? undefined : (findEncoding(label) ?? undefined);
  }

  #refuseOtherFiles(head: Buffer): void {
    const start = head.toString('latin1', 0, 16);
    const [, advice] = OTHER_FILES.find(([signature]) => start.startsWith(signature)) ?? [];
    if (advice) throw new RowloomError('PARSE', `${this.name} is not CSV or JSON, but ${advice}.`);
  }

  async *#unzipped(): AsyncIterable<Uint8Array> {
    try {
      // Bytes that don't start as gzip does are passed through.
      yield* decompress(this.#chunks(), 'gzip');
    } catch (cause) {
      if (!codeOf(cause)?.startsWith('Z_')) throw fileError('read', this.name, cause);
      throw new RowloomError('PARSE', `Cannot unzip ${this.name}: ${messageOf(cause)}. It is damaged or cut short.`, {
        cause,
      });
    }
  }

  async *#chunks(): AsyncIterable<Buffer> {
    const readAt = (position: number): Promise<{ buffer: Buffer; bytesRead: number }> => {
      const reading = this.#handle.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, position);
      // A reader that stops early never awaits the chunk that was read ahead.
      reading.catch(() => {});
      return reading;
    };
    let position = 0;
    for (let next = readAt(0); ; ) {
      const { buffer, bytesRead } = await next;
      if (bytesRead === 0) break;
      position += bytesRead;
      next = readAt(position);
      this.share = Math.min(1, position / this.#stats.size);
      yield buffer.subarray(0, bytesRead);
    }
    const now = await this.#handle.stat();
    if (now.size === this.#stats.size && now.mtimeMs === this.#stats.mtimeMs) return;
    throw new RowloomError(
      'FILE',
      `${this.name} changed while it was being loaded. Load it again once it is complete.`,
    );
  }
}
