// The one way in: finds what a source holds, and opens the reader for it. Readers other than CSV's and JSON's load on
// first use, since they bring the parsers of HTML and feeds with them.
import { RowloomError } from '../../base/errors.js';
import type { ZipArchive } from '../../formats/zip.js';
import type { LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import { filesOf, formatOf, isWorkbook, isZip, markupFormatOf } from './formats.js';
import { Input } from './input.js';
import { classify, type LoadSource } from './kinds.js';
import { listed } from './listed.js';
import { TextRows } from './text-rows.js';

export interface OpenedRows {
  /** At least one. An archive gives one for each of its files. */
  sources: RowSource[];
  /** The path in the archive of each of `sources`, if they come from one. */
  paths: Map<RowSource, string>;
  /** What is said of the source as a whole, such as the files of an archive that were left out. */
  warnings: string[];
  /** Call it when the rows have been read, or the reading has failed. */
  close(): Promise<void>;
}

class Opener {
  readonly paths = new Map<RowSource, string>();
  readonly warnings: string[] = [];
  readonly #options: LoadTableOptions;
  readonly #held: { close(): Promise<void> }[] = [];

  constructor(options: LoadTableOptions) {
    this.#options = options;
  }

  async close(): Promise<void> {
    await Promise.all(this.#held.splice(0).map((held) => held.close()));
  }

  async open(given: LoadSource, name: string | undefined): Promise<RowSource[]> {
    const options = this.#options;
    const source = await classify(given, options);
    switch (source.kind) {
      case 'bytes':
        return this.#file(this.#hold(await Input.open(source.source, options, name)), false);
      case 'objects':
        return [await this.#objects(source.rows, name ?? 'the input')];
      case 'selection':
        return (await import('./html-rows.js')).selectionRows(source.selection, name ?? 'the selection', options);
    }
  }

  #hold<Held extends { close(): Promise<void> }>(held: Held): Held {
    this.#held.push(held);
    return held;
  }

  async #objects(rows: Iterable<unknown> | AsyncIterable<unknown>, name: string): Promise<RowSource> {
    const { limits, signal, normalize, replace, recreate } = this.#options;
    const { ObjectLines } = await import('./objects.js');
    const lines = new ObjectLines(name);
    const input = this.#hold(await Input.of(lines.chunks(rows, signal), { name }, this.#options));
    // A scraper that finds nothing has as a rule failed, and must not empty the table.
    if (lines.count === 0 && (replace || recreate)) {
      throw new RowloomError('ARGUMENT', 'The source is empty, so nothing was loaded and the table is as it was.');
    }
    const from = lines.count === 0 ? 'json' : 'jsonl';
    return Object.assign(new TextRows(input, { limits, normalize, from, encoding: 'utf-8' }), { types: lines.types });
  }

  async #file(input: Input, isInArchive: boolean): Promise<RowSource[]> {
    const options = this.#options;
    if (await isZip(input, options.from)) {
      const archive = await input.archive();
      if (isWorkbook(archive)) return [await this.#workbook(archive, input)];
      if (!isInArchive) return this.#archive(archive, input);
      throw new RowloomError(
        'PARSE',
        `${input.name} is a zip archive inside another, which is not read. Unpack it first.`,
      );
    }
    const format = options.from ?? (await this.#detected(input));
    if (format === 'html') return (await import('./html-rows.js')).htmlRows(input, options);
    if (format === 'feed') return [await (await import('./feed-rows.js')).feedRows(input, options)];
    if (format === 'opml') return [await (await import('./feed-rows.js')).listRows(input, options)];
    return [new TextRows(input, options)];
  }

  /** Undefined for CSV and JSON. */
  async #detected(input: Input): Promise<LoadTableOptions['from']> {
    const start = await input.start(this.#options.encoding);
    // Only a feed has fields, so they tell a JSON Feed from other JSON.
    const isFeed = this.#options.fields && (start.startsWith('<') || formatOf(input, start) !== 'csv');
    return isFeed ? 'feed' : markupFormatOf(input, start);
  }

  async #workbook(archive: ZipArchive, input: Input): Promise<RowSource> {
    const { Workbook } = await import('../../formats/xlsx/workbook.js');
    const { sheetRows } = await import('./sheet-rows.js');
    return sheetRows(this.#hold(await Workbook.open(archive)), input, this.#options);
  }

  async #archive(archive: ZipArchive, input: Input): Promise<RowSource[]> {
    const { wanted, others } = filesOf(archive);
    const leftOut = listed(others, ({ fileName }) => fileName);
    if (wanted.length === 0) {
      const content = leftOut ? `It holds ${leftOut}. Unpack it, and load the files that have rows.` : 'It is empty.';
      throw new RowloomError('PARSE', `${input.name} is a zip archive with no CSV, JSON or .xlsx file. ${content}`);
    }
    if (leftOut)
      this.warnings.push(`${input.name}: Of its files, ${leftOut} ${others.length > 1 ? 'were' : 'was'} left out.`);
    for (const entry of wanted) archive.admit(entry);
    for (const entry of wanted) {
      await archive.verify(entry);
      for (const rows of await this.#file(this.#hold(input.inside(archive, entry)), true))
        this.paths.set(rows, entry.fileName);
    }
    return [...this.paths.keys()];
  }
}

/** `name` is a file name for a source that has none, such as an upload. It hints at the format, and messages use it. */
export async function openRows(source: LoadSource, options: LoadTableOptions, name?: string): Promise<OpenedRows> {
  const opener = new Opener(options);
  try {
    const { paths, warnings } = opener;
    return { sources: await opener.open(source, name), paths, warnings, close: () => opener.close() };
  } catch (error) {
    await opener.close();
    throw error;
  }
}
