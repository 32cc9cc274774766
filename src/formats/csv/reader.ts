// The one CSV reader: text in pieces goes in, and column names and rows of text come out.
//
// It first gathers a sample, from which it settles the layout. From then on each piece goes straight to the scanner.
import { argumentError, describeValue, RowloomError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { alignedFormat } from './aligned.js';
import { isLikeDownload } from './downloads.js';
import { headerDoubt, noHeaderError, titleWarning } from './header-messages.js';
import { detectLayout, type Layout } from './layout.js';
import { countLineBreaks, csvError, type FieldStyle, RecordScanner, type Records } from './scanner.js';
import { type RowSettings, TableRows } from './table-rows.js';

export interface CsvSettings extends RowSettings {
  limits: Limits;
  delimiter?: string | undefined;
  /** Whether spaces around fields that have no quotes are dropped. */
  trim?: boolean | undefined;
  /** False where a quote is a character like any other. */
  quotes?: boolean | undefined;
  escape?: FieldStyle['escape'];
  /**
   * Whether the rows are being loaded into a table. If so, fixed-width text is an error and not one column, a file that
   * looks like a download fills `marked`, and messages may suggest --escape.
   */
  isLoad?: boolean | undefined;
}

const SAMPLE_LENGTH = 64 * 1024;
/** If the caller gives the header's line number, the sample grows by this much for each line up to it. */
const LONG_LINE = 1024;
/** Excel's own way to name the delimiter. A sheet that was saved again has delimiters after it. */
const SEPARATOR_LINE = /^"?sep=([^"\r\n])"?\1*(?=[\r\n])/i;

export function checkDelimiter(delimiter: unknown): void {
  if (delimiter === undefined || (typeof delimiter === 'string' && /^[^"\r\n]+$/.test(delimiter))) return;
  throw argumentError('options.delimiter', 'a character such as ";", and no quote or line break', delimiter);
}

export function checkHeader(header: unknown): void {
  if (header === undefined || typeof header === 'boolean' || (Number.isInteger(header) && Number(header) > 0)) return;
  throw argumentError('options.header', 'true or false, or the number of a line', header);
}

/** `text` from the start of a line, counted from 1. */
function fromLine(text: string, line: number): string {
  const breaks = /\r\n?|\n/g;
  for (let count = 1; count < line; count++) if (!breaks.test(text)) return '';
  return text.slice(breaks.lastIndex);
}

export class CsvReader {
  /** Known once the first rows have been read. */
  delimiter = ',';
  readonly #settings: CsvSettings;
  readonly #skipLines: ReadonlySet<number>;
  #sample = '';
  #scanner: RecordScanner | undefined;
  #table: TableRows | undefined;

  constructor(settings: CsvSettings) {
    checkDelimiter(settings.delimiter);
    checkHeader(settings.header);
    this.#settings = settings;
    this.#skipLines = new Set(settings.skipLines);
  }

  /** The header's fields, trimmed, once the first rows have been read. With no header they are all empty. */
  get names(): string[] {
    return this.#table?.names ?? [];
  }

  /** In a file that is like a download, the columns of each row that start with an apostrophe or are blank in quotes. */
  get marked(): RecordScanner['marked'] {
    return this.#scanner?.marked;
  }

  /** The line on which the text so far ends. */
  get lastLine(): number {
    return this.#scanner?.lastLine ?? 1 + countLineBreaks(this.#sample);
  }

  /** The rows that `piece` completes. Each has a field for each of `names`. */
  read(piece: string, isLast: boolean): Records {
    this.#refuseNul(piece);
    if (this.#scanner && this.#table) return this.#table.take(this.#scanner.scan(piece, isLast), isLast);
    this.#sample += piece;
    const wanted = SAMPLE_LENGTH + LONG_LINE * Number(this.#settings.header ?? 0);
    if (!isLast && this.#sample.length < wanted) return { rows: [], lines: [] };
    const { scanner, layout, text } = this.#settleLayout(isLast);
    this.#table = new TableRows(this.#settings, layout);
    this.#scanner = scanner;
    this.#sample = '';
    return this.#table.take(scanner.scan(text, isLast), isLast);
  }

  #refuseNul(piece: string): void {
    const at = piece.indexOf('\0');
    if (at < 0) return;
    const advice = 'Save a spreadsheet as CSV first; if this is UTF-16, name that encoding.';
    const line = this.lastLine + countLineBreaks(piece.slice(0, at));
    throw csvError(`it has a NUL character. ${advice}`, this.#settings.file, line);
  }

  /** A scanner for the file, and the text so far from the header on. */
  #settleLayout(isLast: boolean): { scanner: RecordScanner; layout: Layout; text: string } {
    const { header = true, forgiving, quotes = true, limits, file } = this.#settings;
    const named = SEPARATOR_LINE.exec(this.#sample)?.[1];
    const givenLine = typeof header === 'number' ? header : undefined;
    const firstLine = givenLine ?? (named === undefined ? 1 : 2);
    const start = fromLine(this.#sample, firstLine);
    const layout = detectLayout({
      text: start.slice(0, SAMPLE_LENGTH),
      isWhole: isLast && start.length <= SAMPLE_LENGTH,
      firstLine,
      delimiter: this.#settings.delimiter ?? named,
      quotes: quotes ? 'strict' : 'none',
      escape: this.#settings.escape,
      mayHaveTitle: header === true,
      skipLines: this.#skipLines,
    });
    const tableLine = layout.table[0]?.line;
    if (givenLine !== undefined && tableLine !== givenLine) throw noHeaderError(file, givenLine);
    if (named === undefined) this.#refuseAligned(start, layout);
    this.#warnOfGuesses(layout);
    this.delimiter = layout.delimiter;
    // Programs that write tabs seldom quote, so there a field may well start with a quotation.
    const quoting = forgiving || layout.delimiter === '\t' ? 'loose' : 'strict';
    const style: FieldStyle = {
      delimiter: this.delimiter,
      trim: this.#padding(layout),
      quotes: quotes ? quoting : 'none',
      escape: layout.escape,
      escapeAdvice: this.#escapeAdvice(layout),
      marks: this.#settings.isLoad && this.#settings.trim && isLikeDownload(start, layout),
    };
    const line = tableLine ?? firstLine;
    return { scanner: new RecordScanner(style, line, limits, file), layout, text: fromLine(this.#sample, line) };
  }

  #refuseAligned(text: string, layout: Layout): void {
    const { isLoad, delimiter, forgiving, file } = this.#settings;
    const format = isLoad && delimiter === undefined && !forgiving && alignedFormat(text, layout);
    if (format) throw new RowloomError('PARSE', `${file} is not CSV, but ${format}`);
  }

  #escapeAdvice(layout: Layout): string | undefined {
    if (this.#settings.escape !== undefined) return undefined;
    const advise = (problem: string, flag: string): string =>
      this.#settings.isLoad ? `${problem} If that is wrong, pass --escape ${flag}.` : problem;
    return layout.escape === 'backslash'
      ? advise('A backslash was taken to escape the quote after it, as in the first rows.', 'double')
      : advise('A backslash before a quote was not taken to escape it.', 'backslash');
  }

  #padding({ delimiter, table }: Layout): FieldStyle['trim'] {
    if (this.#settings.trim) return 'both';
    // Where the header is typed as "a, b, c", the spaces are part of the delimiter.
    const line = fromLine(this.#sample, table[0]?.line ?? 1).slice(0, LONG_LINE);
    const [, ...later] = (line.split(/[\r\n]/, 1)[0] as string).split(delimiter);
    return delimiter !== '\t' && later.length > 0 && later.every((name) => name.startsWith(' ')) ? 'start' : 'none';
  }

  #warnOfGuesses({ delimiter, rival, above, table, escape: style }: Layout): void {
    const [first] = table;
    const { header = true, onWarning } = this.#settings;
    if (!first || !onWarning) return;
    if (rival !== undefined) {
      const [chosen, other] = [delimiter, rival].map(describeValue);
      onWarning(`Fields were divided at ${chosen}, but ${other} fits as well. --delimiter settles it.`);
    }
    if (style !== this.#settings.escape) {
      const advice = this.#settings.isLoad ? ' --escape settles it.' : '';
      onWarning(`A backslash before a quote or another backslash was read as an escape.${advice}`);
    }
    const [title] = above;
    const doubt = title ? titleWarning(title, first) : header === true && headerDoubt(table);
    if (doubt) onWarning(doubt);
  }
}
