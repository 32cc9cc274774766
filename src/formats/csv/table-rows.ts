// Sorts the records of a CSV file into its header, its rows and the notes below them, and holds each row to one width.
//
// Only the end of the file shows that a record which doesn't fit is a note. So it is held back with those after it,
// and is an error as soon as a row shows that the table goes on.
import { isFence, type Layout } from './layout.js';
import { MOST_NOTES, NotesBelow, notesWarning } from './notes-below.js';
import type { SampleRow } from './sample-rows.js';
import { csvError, type Records } from './scanner.js';

export interface RowSettings {
  file?: string | undefined;
  /** The line of the column names, true to find it, or false if there is none. */
  header?: boolean | number | undefined;
  forgiving?: boolean | undefined;
  /** Undefined where the caller has no such option, so that no message offers it. */
  skipLines?: readonly number[] | undefined;
  /** Whether rows may differ in length, where there is no header. */
  isRagged?: boolean | undefined;
  onWarning?: ((warning: string) => void) | undefined;
}

/**
 * The first notes may happen to have the table's width. So this many rows are held back, in case a later record shows
 * that they were notes.
 */
const LOOK_BACK = 5;

const usedLength = (fields: readonly string[]): number => fields.findLastIndex((field) => field.trim() !== '') + 1;

export class TableRows {
  /** The header's fields, trimmed. With no header they are all empty. */
  names: string[] = [];
  readonly #settings: RowSettings;
  readonly #layout: Layout;
  readonly #skipLines: ReadonlySet<number>;
  /** The line of the first row, once that has been read. */
  #firstLine: number | undefined;
  /** How many fields a row needs. Unnamed columns at the right are a spreadsheet's leftovers, and may be missing. */
  #leastWidth = 0;
  /** A record with this many fields is a row without further checks. It is 0 while every record must be checked. */
  #plainWidth = 0;
  #hasRepeatedHeader = false;
  /** Rows that have not been given out yet. */
  #kept: Records = { rows: [], lines: [] };
  /** Records that are notes if the file ends here, and the error that they are if it does not. */
  #held: { rows: SampleRow[]; notes: NotesBelow; error: Error } | undefined;

  constructor(settings: RowSettings, layout: Layout) {
    this.#settings = settings;
    this.#layout = layout;
    this.#skipLines = new Set(settings.skipLines);
  }

  /** The rows that are known by now, each with a field for each of `names`. */
  take({ rows, lines }: Records, isLast: boolean): Records {
    const start = this.#endOfPlainRows(rows);
    const kept = {
      rows: this.#kept.rows.concat(rows.slice(0, start)),
      lines: this.#kept.lines.concat(lines.slice(0, start)),
    };
    this.#kept = kept;
    for (let index = start; index < rows.length; index++) {
      const fields = rows[index] as string[];
      const line = lines[index] as number;
      const isPlain = fields.length === this.#plainWidth;
      if (!isPlain && !this.#admit(fields, line)) continue;
      if (fields[0] === this.names[0]) this.#warnIfHeader(fields, line);
      kept.rows.push(fields);
      kept.lines.push(line);
    }
    if (!isLast) this.#kept = { rows: kept.rows.splice(-LOOK_BACK), lines: kept.lines.splice(-LOOK_BACK) };
    else if (this.#held) this.#settings.onWarning?.(notesWarning(this.#held.rows));
    return kept;
  }

  /** How many records at the start need no closer look. As a rule that is all, so they are copied at once. */
  #endOfPlainRows(rows: readonly string[][]): number {
    const [width, firstName] = [this.#plainWidth, this.names[0]];
    const end = rows.findIndex((fields) => fields.length !== width || fields[0] === firstName);
    return end < 0 ? rows.length : end;
  }

  /** Whether an unusual record is a row of the table. If so, it is given the table's width. */
  #admit(fields: string[], line: number): boolean {
    const { header = true } = this.#settings;
    if (this.#skipLines.has(line) || isFence(fields)) return false;
    const used = usedLength(fields);
    if (used === 0 && this.names.length !== 1) return false;
    if (this.#firstLine === undefined) {
      this.#firstLine = line;
      this.names = fields.map((name) => (header ? name.trim() : ''));
      this.#leastWidth = used;
      if (fields.length > 1 && this.#skipLines.size === 0) this.#plainWidth = fields.length;
      return !header;
    }
    if (!header && this.#settings.isRagged) return true;
    if (this.#held || !this.#fits(fields, used)) {
      this.#hold({ fields, line });
      return false;
    }
    while (fields.length < this.names.length) fields.push('');
    fields.length = this.names.length;
    return true;
  }

  #fits(fields: readonly string[], used = usedLength(fields)): boolean {
    return (fields.length >= this.#leastWidth || Boolean(this.#settings.forgiving)) && used <= this.names.length;
  }

  #hold(row: SampleRow): void {
    if (this.#held) {
      const { rows, notes, error } = this.#held;
      if (rows.push(row) > MOST_NOTES || !notes.continuesWith(row)) throw error;
      return;
    }
    const error = csvError(this.#whyMisfit(row.fields) + this.#skipAdvice(row.line), this.#settings.file, row.line);
    const { rows, lines } = this.#kept;
    const from = Math.max(0, rows.length - LOOK_BACK);
    const last = [...rows.slice(from).map((fields, at) => ({ fields, line: lines[from + at] as number })), row];
    const sample = this.#layout.table.slice(this.#settings.header === false ? 0 : 1);
    const above = sample.filter(({ fields, line }) => line < row.line && this.#fits(fields));
    const notes = new NotesBelow(above);
    const start = notes.startIn(last, last.length - 1);
    // In one column a note can't be told from a value.
    if (start === undefined || this.names.length === 1) throw error;
    rows.length = lines.length = from + start;
    this.#held = { rows: last.slice(start), notes, error };
    this.#plainWidth = 0;
  }

  /** Files that were joined end to end have a header each. */
  #warnIfHeader(fields: string[], line: number): void {
    const isHeader = this.names.length > 1 && this.names.every((name, column) => name === fields[column]);
    if (!isHeader || this.#hasRepeatedHeader) return;
    this.#hasRepeatedHeader = true;
    this.#settings.onWarning?.(`Line ${line} repeats the column names, and counts as a row.${this.#skipAdvice(line)}`);
  }

  #skipAdvice(line: number): string {
    return this.#settings.skipLines ? ` --skip-line ${line} leaves it out.` : '';
  }

  #whyMisfit(fields: readonly string[]): string {
    const count = fields.length;
    const first = this.#settings.header === false ? 'the row' : 'the header';
    const isShort = count < this.#leastWidth;
    const width = isShort ? this.#leastWidth : this.names.length;
    const counts = `this row has ${count} field${count === 1 ? '' : 's'}, but ${first} on line ${this.#firstLine} has ${width}`;
    const advice = isShort
      ? 'Check the row, or pass --forgiving to leave its last columns empty'
      : `Quote any field that holds ${JSON.stringify(this.#layout.delimiter)}, or name the right delimiter or header line`;
    const mayBeEscaped = !isShort && this.#layout.escape === undefined && fields.some((field) => field.endsWith('\\'));
    return `${counts}. ${advice}.${mayBeEscaped ? ' A backslash was not taken to escape what follows it.' : ''}`;
  }
}
