// One source as batches of rows. Every reading gives the same batches, and each batch is surveyed when it is first read.
import { describeValue } from '../base/errors.js';
import type { Records } from '../formats/csv/scanner.js';
import { DEFAULT_FIRST_YEAR, type LoadedType, type LoadProgress, type LoadTableOptions } from './options.js';
import type { RowSource } from './row-source.js';
import { ColumnSurvey } from './survey.js';
import type { Cell } from './traits.js';

const TOTAL = /^(?:grand |sub)?(?:totals?|totaal|totale|totalt|sum|summa|summe|gesamt|gesamtsumme|i alt):?$/i;

function normalize({ rows }: Records<Cell>): void {
  for (const row of rows) {
    row.forEach((cell, column) => {
      if (typeof cell === 'string') row[column] = cell.normalize();
    });
  }
}

export class DataFile {
  readonly name: string;
  /** One for each of `headers`. */
  readonly surveys: ColumnSurvey[] = [];
  /** Whether the surveys cover every row. */
  isSurveyed = false;
  readonly firstYear: number;
  readonly #source: RowSource;
  readonly #options: LoadTableOptions;
  readonly #nulls: ReadonlySet<unknown>;
  readonly #warn: (warning: string) => void;
  #surveyedRows = 0;

  constructor(source: RowSource, options: LoadTableOptions, warn: (warning: string) => void) {
    this.name = source.name;
    this.firstYear = options.firstYear ?? DEFAULT_FIRST_YEAR;
    this.#source = source;
    this.#options = options;
    this.#nulls = new Set(options.nulls);
    this.#warn = (warning) => warn(`${source.name}: ${warning}`);
  }

  /** The column names as the file has them, so far. */
  get headers(): readonly string[] {
    return this.#source.headers;
  }

  get kind(): RowSource['kind'] {
    return this.#source.kind;
  }

  /** Whether its values have types of their own, as those of JSON and of a sheet do. */
  get isTyped(): boolean {
    return this.kind !== 'text';
  }

  get delimiter(): string {
    return this.#source.delimiter ?? ',';
  }

  /** The type that the file's format gives a column, whatever its values. */
  fixedType(header: string): LoadedType | undefined {
    const { types = {} } = this.#source;
    return Object.hasOwn(types, header) ? types[header] : undefined;
  }

  /** A text that changes whenever a survey finds something that may change the plan. */
  get findings(): string {
    return this.surveys.map(({ findings }) => findings).join();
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
    for await (const batch of this.#source.batches(this.#warn)) {
      signal?.throwIfAborted();
      while (this.surveys.length < this.headers.length) this.surveys.push(new ColumnSurvey());
      if (batch.rows.length === 0) continue;
      if (this.#nulls.size > 0) this.#clearNulls(batch);
      if (this.#options.normalize) normalize(batch);
      rows += batch.rows.length;
      if (rows > this.#surveyedRows) {
        const settings = { isTyped: this.isTyped, firstYear: this.firstYear, tidy: Boolean(this.#options.tidy) };
        this.surveys.forEach((survey, column) => {
          survey.add(batch, column, settings);
        });
        this.#surveyedRows = rows;
      }
      last = batch;
      yield batch;
      onProgress?.({ file: this.name, stage, rows, share: this.#source.share });
    }
    if (last && rows > 1 && this.kind !== 'records') this.#warnOfTotals(last);
    this.isSurveyed = true;
  }

  #clearNulls({ rows }: Records<Cell>): void {
    for (const row of rows) {
      for (let column = 0; column < row.length; column++) {
        const cell = row[column];
        if (this.#nulls.has(typeof cell === 'object' && cell?.kind === 'blank' ? cell.text : cell)) row[column] = null;
      }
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
