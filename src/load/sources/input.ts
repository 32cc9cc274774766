// A source as bytes or text that can be read more than once: for its types, and again to store it.
//
// A file is read in place. Anything else is first copied to a temporary file, which also means that a slow pipe or
// server never holds a lock on the database.
import { isAscii } from 'node:buffer';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { fileError, openNamelessFile, readStreamBytes } from '../../base/files.js';
import { decompress } from '../../base/http/decompress.js';
import { checkExpansion, type Limits, resolveLimits } from '../../base/limits.js';
import { openSource, type Source, type SourceOrigin } from '../../base/source.js';
import {
  canonicalEncoding,
  createDecoder,
  type Decoder,
  findEncoding,
  wholeUTF8Length,
} from '../../dom/encoding/decoders.js';
import { encodingFromSignature, labelFromContentType } from '../../dom/encoding/labels.js';
import { chunksOf } from '../../formats/file-chunks.js';
import { isMeantAsUTF8, unmarkedUTF16 } from '../../formats/input-text.js';
import type { ZipArchive, ZipEntry } from '../../formats/zip.js';
import type { LoadTableOptions } from '../options.js';

/** Enough for the signature of any binary format. */
const HEAD_BYTES = 512;
/**
 * `head` stops looking for a gzip bomb once this many packed bytes have expanded by less than `MODEST_RATIO`. Fewer
 * bytes would prove nothing, since the file is read ahead of the decompressor.
 */
const GZIP_PROBE_BYTES = 512 * 1024;
const MODEST_RATIO = 50;
/** Enough for what stands before the root element of a document. */
const START_LENGTH = 32 * 1024;

/** A piece of a source's text. */
interface TextPiece {
  text: string;
  /** The encoding in which the bytes after `text` are not valid, if they are not. */
  invalidIn?: string | undefined;
}

/** Where an input's bytes are: in a file, or in an entry of an archive. They may still be gzipped. */
interface Content {
  size: number;
  chunks(): AsyncIterable<Uint8Array>;
  /** Only a file has one. */
  handle?: FileHandle;
}

/**
 * Counts unpacked bytes against the expansion limit of a source and all the files inside it, and throws if they are too
 * many.
 */
type Charge = (bytes: number) => void;

/** A failure of `body` is passed on as it is. */
async function copyToTemporaryFile(body: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const unwritable = (error: unknown): never => {
    throw fileError('write', `a temporary file in ${tmpdir()}`, error);
  };
  const handle = await openNamelessFile().catch(unwritable);
  try {
    for await (const chunk of body) await handle.writeFile(chunk).catch(unwritable);
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}

async function contentOf(handle: FileHandle, name: string): Promise<Content> {
  const { size, mtimeMs } = await handle.stat();
  async function* chunks(): AsyncIterable<Uint8Array> {
    yield* chunksOf(handle);
    const now = await handle.stat();
    if (now.size === size && now.mtimeMs === mtimeMs) return;
    throw new RowloomError('FILE', `${name} changed while it was being loaded. Load it again once it is complete.`);
  }
  return { size, chunks, handle };
}

export class Input {
  readonly name: string;
  readonly url: string | undefined;
  readonly contentType: string | undefined;
  /** In bytes, before any gzip is undone. */
  readonly size: number;
  /** How much of it the latest reading has passed, from 0 to 1. */
  share = 0;
  readonly #content: Content;
  readonly #options: LoadTableOptions;
  readonly #limits: Limits;
  readonly #charge: Charge;
  #isGzipped = false;
  /** How many of the bytes that gzip gave have been charged, so that a second reading adds none. */
  #charged = 0;
  #copy: FileHandle | undefined;

  private constructor(origin: SourceOrigin, content: Content, options: LoadTableOptions, charge?: Charge) {
    this.name = origin.name;
    this.url = origin.url;
    this.contentType = origin.contentType;
    this.size = content.size;
    this.#content = content;
    this.#options = options;
    this.#limits = resolveLimits(options.limits);
    let total = 0;
    this.#charge =
      charge ??
      ((bytes) => {
        total += bytes;
        checkExpansion(this.name, this.size, total, this.#limits);
      });
  }

  static async open(source: Source, options: LoadTableOptions, name?: string): Promise<Input> {
    const opened = await openSource(source, { limits: options.limits, signal: options.signal, limitsExpansion: true });
    const origin = { ...opened, name: name ?? opened.name };
    const isPath = (typeof source === 'string' || source instanceof URL) && opened.url === undefined;
    const unreadable = (error: unknown): never => {
      throw fileError('read', opened.name, error);
    };
    const isFile = isPath && (await stat(opened.name).catch(unreadable)).isFile();
    if (!isFile) return Input.of(opened.body, origin, options);
    return new Input(origin, await contentOf(await open(opened.name).catch(unreadable), origin.name), options);
  }

  /** Bytes that can be read only once. */
  static async of(body: AsyncIterable<Uint8Array>, origin: SourceOrigin, options: LoadTableOptions): Promise<Input> {
    return new Input(origin, await contentOf(await copyToTemporaryFile(body), origin.name), options);
  }

  /** One file of the archive that this input is. */
  inside(archive: ZipArchive, entry: ZipEntry): Input {
    const content = { size: entry.uncompressedSize, chunks: () => archive.read(entry) };
    return new Input({ name: `${this.name}/${entry.fileName}` }, content, this.#options, this.#charge);
  }

  async close(): Promise<void> {
    await Promise.all([this.#content.handle?.close(), this.#copy?.close()]);
  }

  /**
   * The first bytes. A gzipped source is read further, to detect a decompression bomb now and not after its rows have
   * been stored.
   */
  async head(): Promise<Buffer> {
    let head: Buffer = Buffer.alloc(0);
    let length = 0;
    for await (const chunk of this.bytes()) {
      if (head.length < HEAD_BYTES) head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES)]);
      length += chunk.length;
      const packed = this.share * this.size;
      const isModest = packed >= GZIP_PROBE_BYTES && length < packed * MODEST_RATIO;
      if (this.#isGzipped ? isModest : length >= HEAD_BYTES) break;
    }
    return head;
  }

  /** The first of the text, without the white space before it. */
  async start(encoding: string | undefined): Promise<string> {
    let start = '';
    for await (const { text } of this.pieces(encoding, () => {})) {
      start = (start + text).trimStart();
      if (start.length >= START_LENGTH) break;
    }
    return start;
  }

  /** For the formats that are parsed in memory. */
  whole(): Promise<Buffer> {
    return readStreamBytes(this.bytes(), this.name, this.#limits);
  }

  /** An archive is read from its end, so one that is itself packed is first unpacked to a temporary file. */
  async archive(): Promise<ZipArchive> {
    const { handle } = this.#content;
    if (!handle || this.#isGzipped) this.#copy = await copyToTemporaryFile(this.bytes());
    const settings = { name: this.name, limits: this.#limits, signal: this.#options.signal, charge: this.#charge };
    const { ZipArchive } = await import('../../formats/zip.js');
    return ZipArchive.open(this.#copy ?? (handle as FileHandle), settings);
  }

  /** The bytes from the start, with any gzip undone. */
  async *bytes(): AsyncIterable<Uint8Array> {
    let length = 0;
    try {
      // Bytes that don't start as gzip does are passed through.
      for await (const chunk of decompress(this.#chunks(), 'gzip')) {
        this.#options.signal?.throwIfAborted();
        length += chunk.length;
        if (this.#isGzipped && length > this.#charged) {
          checkExpansion(this.name, this.share * this.size, length, this.#limits);
          this.#charge(length - this.#charged);
          this.#charged = length;
        }
        yield chunk;
      }
    } catch (cause) {
      this.#options.signal?.throwIfAborted();
      if (!codeOf(cause)?.startsWith('Z_')) throw fileError('read', this.name, cause);
      throw new RowloomError('PARSE', `Cannot unzip ${this.name}: ${messageOf(cause)}. It is damaged or cut short.`, {
        cause,
      });
    }
  }

  /**
   * The text from its start. If no encoding is named, the bytes are read as ASCII until the first that is not, and the
   * encoding is guessed from there.
   */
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
    /** The start of a character that the next chunk may complete, while the encoding is still unknown. */
    let held: Buffer = Buffer.alloc(0);
    for await (const chunk of this.bytes()) {
      let bytes = held.length > 0 ? Buffer.concat([held, chunk]) : (chunk as Buffer);
      if (isFirst) {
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

  async *#chunks(): AsyncIterable<Uint8Array> {
    let position = 0;
    for await (const chunk of this.#content.chunks()) {
      if (position === 0) this.#isGzipped = chunk[0] === 0x1f && chunk[1] === 0x8b;
      position += chunk.length;
      this.share = Math.min(1, position / this.size);
      yield chunk;
    }
  }
}
