// The XML files inside a workbook, as text and as events. Names lose their prefixes and namespaces, which is all that
// tells the strict form of OOXML from the usual one.
import { posix } from 'node:path';
import { unescape as percentDecoded } from 'node:querystring';
import { codeOf, type RowloomError } from '../../base/errors.js';
import { HeapGuard } from '../../base/heap.js';
import { createDecoder, type Decoder } from '../../dom/encoding/decoders.js';
import { encodingFromSignature } from '../../dom/encoding/labels.js';
import { damaged, type ZipArchive, type ZipEntry } from '../zip.js';
import { type PartEvents, XMLScanner } from './scanner.js';

export interface Relationship {
  id: string | undefined;
  /** The last word of its type, such as `worksheet`. */
  kind: string;
  path: string;
}

/** Roughly the memory that is kept for each element of a part that is read whole. */
const ELEMENT_BYTES = 256;

export class Parts {
  readonly archive: ZipArchive;
  /** The names of parts are the same in any case. */
  readonly #entries: ReadonlyMap<string, ZipEntry>;

  constructor(archive: ZipArchive) {
    this.archive = archive;
    this.#entries = new Map(archive.entries.map((entry) => [entry.fileName.toLowerCase(), entry]));
  }

  find(path: string): ZipEntry | undefined {
    return this.#entries.get(path.toLowerCase()) ?? this.#entries.get(percentDecoded(path).toLowerCase());
  }

  get(path: string): ZipEntry {
    const entry = this.find(path);
    if (entry) return entry;
    throw this.damaged(`it lacks ${path}`);
  }

  damaged(reason: string): RowloomError {
    return damaged(this.archive.settings.name, reason);
  }

  async *pieces(entry: ZipEntry): AsyncIterable<string> {
    let decoder: Decoder | undefined;
    for await (let bytes of this.archive.read(entry)) {
      if (!decoder) {
        const signature = encodingFromSignature(bytes, 'xml');
        decoder = createDecoder(signature?.encoding ?? 'utf-8');
        bytes = bytes.subarray(signature?.skip);
      }
      const { text, invalidAt } = decoder(bytes, false);
      if (invalidAt >= 0) throw this.damaged(`${entry.fileName} has bytes that are not text`);
      yield text;
    }
  }

  /** Sends a part's events, and pauses after each piece with the share that has been read. */
  async *parse(entry: ZipEntry, events: PartEvents): AsyncIterable<number> {
    const { name, limits } = this.archive.settings;
    const scanner = new XMLScanner(events, limits, name, entry.fileName);
    let length = 0;
    try {
      for await (const piece of this.pieces(entry)) {
        length += piece.length;
        scanner.write(piece);
        yield Math.min(1, length / entry.uncompressedSize);
      }
      scanner.end();
    } catch (error) {
      // Broken XML may come from a damaged archive. If so, report the damage instead.
      if (codeOf(error) === 'PARSE') await this.archive.verify(entry);
      throw error;
    }
    yield 1;
  }

  /** Reads all of a part whose elements are kept. */
  async read(entry: ZipEntry, events: PartEvents): Promise<void> {
    const heap = new HeapGuard('This workbook', this.archive.settings.name);
    const open: PartEvents['open'] = (name, attributes) => {
      heap.reserve(ELEMENT_BYTES);
      events.open(name, attributes);
    };
    for await (const _ of this.parse(entry, { ...events, open }));
  }

  /** The parts that one refers to. The path '' stands for the whole package. */
  async relationships(path: string): Promise<Relationship[]> {
    const folder = posix.dirname(`/${path}`);
    const entry = this.find(posix.join(folder, '_rels', `${posix.basename(path)}.rels`).slice(1));
    const found: Relationship[] = [];
    const open: PartEvents['open'] = (name, { Id: id, Type: type = '', Target: target }) => {
      if (name !== 'Relationship' || target === undefined) return;
      found.push({
        id,
        kind: posix.basename(type),
        path: posix.resolve(folder, target.replaceAll('\\', '/')).slice(1),
      });
    };
    if (entry) await this.read(entry, { open });
    return found;
  }
}
