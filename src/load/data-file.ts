// One source as batches of rows. Every reading gives the same batches, and each batch is surveyed when it is first read.
import { describeValue, RowloomError } from '../base/errors.js';
import { resolveLimits } from '../base/limits.js';
import { CsvReader } from '../formats/csv/reader.js';
import type { Records } from '../formats/csv/scanner.js';
import type { Input } from './input.js';
import { JsonReader, MOST_COLUMNS, tooManyColumns } from './json-reader.js';
import { baseName } from './names.js';
import { DEFAULT_FIRST_YEAR, type LoadProgress, type LoadTableOptions } from './options.js';
import { ColumnSurvey } from './survey.js';
import type { Cell } from './traits.js';

type Format = NonNullable<LoadTableOptions['from']>;

const EXTENSIONS = new Map<string, Format>([
  ['json', 'json'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['csv', 'csv'],
  // Programs save any separator under these names, so it is detected.
  ['tsv', 'csv'],
]);
const SEPARATE_ACCENTS =
  'Some accents are separate characters, and were kept so. --normalize joins them to their letters.';
const TOTAL = /^(?:grand |sub)?(?:totals?|totaal|totale|totalt|sum|summa|summe|gesamt|gesamtsumme|i alt):?$/i;

function formatOf({ name, contentType = '' }: Input, start: string): Format {
  if (/^<(?:\?xml|!doctype|html|rss|feed)\b/i.test(start)) {
    const advice = 'Use rowloom extract for the records of a document, or rowloom import for a feed.';
    throw new RowloomError('PARSE', `${name} is not CSV or JSON, but HTML or XML. ${advice}`);
  }
  const named = EXTENSIONS.get(/\.(\w+)$/.exec(baseName(name))?.[1]?.toLowerCase() ?? '');
  if (named) return named;
  if (/ndjson|jsonl/.test(contentType)) return 'jsonl';
  return /^(?:\{\s*["}]|\[\s*(?:[-\d"[\]{]|$))/.test(start) ? 'json' : 'csv';
}

function normalize({ rows }: Records<Cell>): void {
  for (const row of rows) {
    row.forEach((cell, column) => {
      if (typeof cell === 'string') row[column] = cell.normalize();
    });
  }
}

/** macOS writes é as e and an accent, which looks the same but equals no é that is typed. */
const hasSeparateAccents = (text: string): boolean => /[\u0300-\u036f]/.test(text) && text.normalize() !== text;

export class DataFile {
  readonly name: string;
  /** The column names as the file has them, so far. */
  headers: readonly string[] = [];
  /** One for each of `headers`. */
  readonly surveys: ColumnSurvey[] = [];
  isJson = false;
  delimiter = ',';
  /** Whether the surveys cover every row. */
  isSurveyed = false;
  readonly firstYear: number;
  readonly #input: Input;
  readonly #options: LoadTableOptions;
  readonly #nulls: ReadonlySet<unknown>;
  readonly #warn: (warning: string) => void;
  #surveyedRows = 0;

  constructor(input: Input, options: LoadTableOptions, warn: (warning: string) => void) {
    this.name = input.name;
    this.firstYear = options.firstYear ?? DEFAULT_FIRST_YEAR;
    this.#input = input;
    this.#options = options;
    this.#nulls = new Set(options.nulls);
    this.#warn = (warning) => warn(`${input.name}: ${warning}`);
  }

  /** Differs whenever the surveys have learnt something new. */
  get findings(): string {
    return this.surveys.map(({ some, every }) => `${some} ${every}`).join();
  }

  /** Reads until the surveys cover the file, or at least `mostRows` of it. */
  async survey(mostRows = Number.POSITIVE_INFINITY): Promise<void> {
    if (this.isSurveyed) return;
    for await (const _ of this.batches('reading')) if (this.#surveyedRows >= mostRows) return;
  }

  async *batches(stage: LoadProgress['stage']): AsyncIterable<Records<Cell>> {
    const { signal, onProgress } = this.#options;
    let rows = 0;
    let last: Records<Cell> | undefined;
    for await (const batch of this.#read()) {
      signal?.throwIfAborted();
      if (batch.rows.length === 0) continue;
      if (this.#nulls.size > 0) this.#clearNulls(batch);
      if (this.#options.normalize) normalize(batch);
      rows += batch.rows.length;
      if (rows > this.#surveyedRows) {
        this.surveys.forEach((survey, column) => {
          survey.add(batch, column, this.isJson, this.firstYear);
        });
        this.#surveyedRows = rows;
      }
      last = batch;
      yield batch;
      onProgress?.({ file: this.name, stage, rows, share: this.#input.share });
    }
    if (last && rows > 1 && !this.isJson) this.#warnOfTotals(last);
    this.isSurveyed = true;
  }

  async *#read(): AsyncIterable<Records<Cell>> {
    let reader: CsvReader | JsonReader | undefined;
    /** White space, until the first character tells the format. */
    let blanks = '';
    for await (const { text, invalidIn } of this.#input.pieces(this.#options.encoding, this.#warn)) {
      if (!reader && text.trim() === '' && !invalidIn && blanks.length < 1_000_000) {
        blanks += text;
        continue;
      }
      reader ??= this.#readerFor(text.trimStart());
      if (!this.#options.normalize && hasSeparateAccents(text)) this.#warn(SEPARATE_ACCENTS);
      yield* this.#feed(reader, blanks + text, false);
      blanks = '';
      if (!invalidIn) continue;
      const message = `These bytes are not valid ${invalidIn}. Name the right encoding with --encoding, or save the file as UTF-8.`;
      throw new RowloomError('ENCODING', message, { position: { file: this.name, line: reader.lastLine } });
    }
    if (reader) yield* this.#feed(reader, '', true);
    const isEmpty = !reader || (reader instanceof CsvReader && reader.names.length === 0);
    // With --replace, the empty output of a failed export would otherwise empty the table.
    if (isEmpty) throw new RowloomError('PARSE', `${this.name} is empty, so nothing was loaded.`);
  }

  *#feed(reader: CsvReader | JsonReader, text: string, isLast: boolean): Iterable<Records<Cell>> {
    const batches = reader instanceof CsvReader ? [reader.read(text, isLast)] : reader.batches(text, isLast);
    if (reader instanceof CsvReader && reader.names.length > 0) this.delimiter = reader.delimiter;
    for (const batch of batches) {
      if (reader.names.length > this.headers.length) {
        // A spreadsheet may save thousands of empty columns.
        const named = reader.names.findLastIndex((name) => name !== '') + 1;
        if (named > MOST_COLUMNS || reader.names.length > MOST_COLUMNS * 10) throw tooManyColumns(this.name, 1);
        this.headers = [...reader.names];
        while (this.surveys.length < this.headers.length) this.surveys.push(new ColumnSurvey());
      }
      yield batch;
    }
  }

  #readerFor(start: string): CsvReader | JsonReader {
    const { from, delimiter, header, trim = true, quotes, forgiving, skipLines = [], rows } = this.#options;
    const format = from ?? formatOf(this.#input, start);
    const [file, limits, warn] = [this.name, resolveLimits(this.#options.limits), this.#warn];
    this.isJson = format === 'json' || format === 'jsonl';
    if (this.isJson) {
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
    return new CsvReader({ file, limits, skipLines, onWarning: warn, ...style });
  }

  #clearNulls({ rows }: Records<Cell>): void {
    for (const row of rows) {
      for (let column = 0; column < row.length; column++) if (this.#nulls.has(row[column])) row[column] = null;
    }
  }

  /** Leaving the row out would be a guess, but summing it with the others is a common way to a wrong report. */
  #warnOfTotals({ rows, lines }: Records<Cell>): void {
    const label = rows.at(-1)?.find((cell) => typeof cell === 'string' && cell !== '');
    if (typeof label !== 'string' || !TOTAL.test(label)) return;
    const line = lines.at(-1);
    this.#warn(
      `Line ${line} (${describeValue(label)}) looks like a row of totals, and counts as a row. --skip-line ${line} leaves it out.`,
    );
  }
}
