// The rows of CSV and JSON, which are read from text a piece at a time.
import { isGuarded } from '../../base/csv-cells.js';
import { RowloomError } from '../../base/errors.js';
import { resolveLimits } from '../../base/limits.js';
import { CsvReader } from '../../formats/csv/reader.js';
import type { Records } from '../../formats/csv/scanner.js';
import type { LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import type { Cell } from '../traits.js';
import { MOST_COLUMNS, tooManyColumns } from './column-limit.js';
import { formatOf } from './formats.js';
import type { Input } from './input.js';
import { JsonReader } from './json-reader.js';

const SEPARATE_ACCENTS =
  'Some accents are separate characters, and were kept so. --normalize joins them to their letters.';

/** macOS writes é as e and an accent, which looks the same but equals no é that is typed. */
const hasSeparateAccents = (text: string): boolean => /[\u0300-\u036f]/.test(text) && text.normalize() !== text;

const GUARDS = "The ' that a download puts before text such as =A1 was removed. --no-trim keeps it.";

/** Undoes what a download does to its texts. */
function readMarks(records: Records, { marked, names }: CsvReader, warn: (warning: string) => void): Records<Cell> {
  for (const fields of marked ? records.rows : []) {
    for (const column of marked?.get(fields) ?? []) {
      const written = fields[column];
      if (written === undefined) continue;
      const text = isGuarded(written) ? written.slice(1) : written;
      if (text !== written) warn(GUARDS);
      // A file of one column writes NULL as "" too, so there an empty quoted field is not a text.
      const isBlankText = text.trim() === '' && (text !== '' || names.length > 1);
      (fields as Cell[])[column] = isBlankText ? { kind: 'blank', text } : text;
    }
  }
  return records;
}

export class TextRows implements RowSource {
  readonly name: string;
  kind: RowSource['kind'] = 'text';
  headers: readonly string[] = [];
  delimiter: string | undefined;
  readonly #input: Input;
  readonly #options: LoadTableOptions;

  constructor(input: Input, options: LoadTableOptions) {
    this.name = input.name;
    this.#input = input;
    this.#options = options;
  }

  get share(): number {
    return this.#input.share;
  }

  async *batches(warn: (warning: string) => void): AsyncIterable<Records<Cell>> {
    let reader: CsvReader | JsonReader | undefined;
    /** White space, until the first character tells the format. */
    let blanks = '';
    for await (const { text, invalidIn } of this.#input.pieces(this.#options.encoding, warn)) {
      if (!reader && text.trim() === '' && !invalidIn && blanks.length < 1_000_000) {
        blanks += text;
        continue;
      }
      reader ??= this.#readerFor(text.trimStart(), warn);
      if (!this.#options.normalize && hasSeparateAccents(text)) warn(SEPARATE_ACCENTS);
      yield* this.#feed(reader, blanks + text, false, warn);
      blanks = '';
      if (!invalidIn) continue;
      const message = `These bytes are not valid ${invalidIn}. Name the right encoding with --encoding, or save the file as UTF-8.`;
      throw new RowloomError('ENCODING', message, { position: { file: this.name, line: reader.lastLine } });
    }
    if (reader) yield* this.#feed(reader, '', true, warn);
    const isEmpty = !reader || (reader instanceof CsvReader && reader.names.length === 0);
    // With --replace, the empty output of a failed export would otherwise empty the table.
    if (isEmpty) throw new RowloomError('PARSE', `${this.name} is empty, so nothing was loaded.`);
  }

  *#feed(
    reader: CsvReader | JsonReader,
    text: string,
    isLast: boolean,
    warn: (warning: string) => void,
  ): Iterable<Records<Cell>> {
    const batches =
      reader instanceof CsvReader ? [readMarks(reader.read(text, isLast), reader, warn)] : reader.batches(text, isLast);
    if (reader instanceof CsvReader && reader.names.length > 0) this.delimiter = reader.delimiter;
    for (const batch of batches) {
      if (reader.names.length > this.headers.length) {
        // A spreadsheet may save thousands of empty columns.
        const named = reader.names.findLastIndex((name) => name !== '') + 1;
        if (named > MOST_COLUMNS || reader.names.length > MOST_COLUMNS * 10) throw tooManyColumns(this.name, 1);
        this.headers = [...reader.names];
      }
      yield batch;
    }
  }

  #readerFor(start: string, warn: (warning: string) => void): CsvReader | JsonReader {
    const { from, delimiter, header, trim = true, quotes, forgiving, skipLines = [], rows } = this.#options;
    const format = from ?? formatOf(this.#input, start);
    const [file, limits] = [this.name, resolveLimits(this.#options.limits)];
    this.kind = format === 'json' || format === 'jsonl' ? 'records' : 'text';
    if (this.kind === 'records') {
      const isLines = format === 'jsonl';
      return new JsonReader({
        file,
        limits,
        warn,
        rows,
        isLines,
        hasHeader: header !== false,
      });
    }
    const style = { delimiter: delimiter ?? (format === 'tsv' ? '\t' : undefined), header, trim, quotes, forgiving };
    return new CsvReader({
      file,
      limits,
      skipLines,
      onWarning: warn,
      isLoad: true,
      escape: this.#options.escape,
      ...style,
    });
  }
}
