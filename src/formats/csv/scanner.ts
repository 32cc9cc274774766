// Cuts CSV text into records, however it is divided into pieces.
//
// The only state between pieces is the text of an unfinished record, which is scanned again once more has come.
// A quote is special only at the start of a field, so `5" nail` needs no escaping. CR, LF and CRLF all end a line.
import { RowloomError } from '../../base/errors.js';
import { type Limits, limitError } from '../../base/limits.js';
import { replaceEach } from './replace.js';

/** How the fields of a file are written. */
export interface FieldStyle {
  delimiter: string;
  /** Which spaces around a field that has no quotes are padding. */
  trim: 'none' | 'start' | 'both';
  /** `strict` refuses a field whose quotes don't enclose it, `loose` reads that field as it is, and `none` has no quoting. */
  quotes: 'strict' | 'loose' | 'none';
  /** With `backslash`, `\"` is a quote, and inside quotes `\\` is a backslash. A doubled quote is read in either style. */
  escape?: 'double' | 'backslash' | undefined;
  /** What to advise where a backslash may be the cause of an error. */
  escapeAdvice?: string | undefined;
  /** Whether to note in `marked` the fields that a download spells specially: quoted blanks and leading apostrophes. */
  marks?: boolean | undefined;
}

/** Records, and the line on which each starts. */
export interface Records<Cell = string> {
  rows: Cell[][];
  lines: number[];
}

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const APOSTROPHE = 0x27;
const BACKSLASH = 0x5c;
const NO_BREAK_SPACE = 0xa0;

/** What a scan gives in place of an offset. */
const UNFINISHED = -1;
const NOT_QUOTED = -2;

const MOST_FIELDS = 1_000_000;

export function csvError(reason: string, file: string | undefined, line: number): RowloomError {
  return new RowloomError('PARSE', `This is not valid CSV: ${reason}`, { position: { file, line } });
}

export function countLineBreaks(text: string): number {
  const breaks = /\r\n?|\n/g;
  let count = 0;
  while (breaks.test(text)) count++;
  return count;
}

const isPadding = (code: number): boolean => code <= SPACE || code === NO_BREAK_SPACE;

/** Spreadsheets save a formatted but empty row as a line of delimiters, and DOS ends a file with Ctrl-Z. */
function isBlank(fields: readonly string[]): boolean {
  const first = fields[0] as string;
  if (first !== '' && !isPadding(first.charCodeAt(0))) return false;
  return fields.every((field) => field.trim() === '' || field === '\x1a');
}

function isMarked(value: string): boolean {
  if (value.length === 0) return true;
  const first = value.charCodeAt(0);
  return first === APOSTROPHE || (isPadding(first) && value.trim() === '');
}

/** The offset of the quote that closes a field in which backslashes escape, or -1. */
function closingQuote(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE && text.charCodeAt(at + 1) !== QUOTE) return at;
    if (code === QUOTE || code === BACKSLASH) at++;
  }
  return -1;
}

/** Other backslashes stay, since some programs escape only quotes. */
const unescaped = (value: string): string =>
  value.includes('"') || value.includes('\\\\') ? value.replace(/\\([\\"])|"(")/g, '$1$2') : value;

export class RecordScanner {
  /** The columns of each record that start with an apostrophe, or are blank inside quotes. Undefined until one does. */
  marked: WeakMap<string[], number[]> | undefined;
  /** How many fields were read as they are, although they start with a quote. */
  strayQuotes = 0;
  readonly #style: FieldStyle;
  readonly #file: string | undefined;
  readonly #limits: Limits;
  /** The line on which `#rest` starts. */
  #line: number;
  #rest = '';
  /** A long record is scanned again only when its text has doubled, which keeps the work linear. */
  #awaitedLength = 0;
  /** The line breaks inside the quoted fields of the record being scanned. */
  #innerLines = 0;

  constructor(style: FieldStyle, firstLine: number, limits: Limits, file?: string) {
    this.#style = style;
    this.#line = firstLine;
    this.#limits = limits;
    this.#file = file;
  }

  /** The line on which the text so far ends. */
  get lastLine(): number {
    return this.#line + countLineBreaks(this.#rest);
  }

  /** The records that `piece` completes, without the blank ones. */
  scan(piece: string, isLast: boolean): Records {
    const records: Records = { rows: [], lines: [] };
    this.#rest += piece;
    if (!isLast && this.#rest.length < this.#awaitedLength) return records;
    // Joining gives a flat string, which is faster to index than the rope that + gives.
    const text = [this.#rest, isLast ? '\n' : ''].join('');
    let start = 0;
    while (start < text.length) {
      const fields: string[] = [];
      const end = this.#record(text, start, fields, isLast);
      if (end === UNFINISHED) break;
      // In a single column, "" is how an empty value is told from a blank line.
      if (!isBlank(fields) || (fields.length === 1 && text.charCodeAt(start) === QUOTE)) {
        records.rows.push(fields);
        records.lines.push(this.#line);
      }
      this.#line += 1 + this.#innerLines;
      start = end;
    }
    this.#rest = text.slice(start);
    this.#awaitedLength = Math.min(this.#rest.length * 2, this.#limits.maxRecordBytes + 1);
    if (this.#rest.length <= this.#limits.maxRecordBytes) return records;
    const what = 'The row that starts here is too large, or has a quote that is never closed';
    throw limitError('maxRecordBytes', this.#limits, what, { file: this.#file, line: this.#line });
  }

  /** Adds the fields of the record at `start`, and gives the offset after its line break. */
  #record(text: string, start: number, fields: string[], isLast: boolean): number {
    const { delimiter, trim, quotes } = this.#style;
    const hasEscapes = this.#style.escape === 'backslash';
    const separator = delimiter.charCodeAt(0);
    // Most characters are above every code that can end a field, so one comparison is enough to skip them.
    const highestEnding = Math.max(separator, CR);
    const isShort = delimiter.length === 1;
    const trims = trim !== 'none';
    const hasQuoting = quotes !== 'none';
    const { length } = text;
    this.#innerLines = 0;
    for (let at = start; at < length; at += delimiter.length) {
      const from = at;
      const first = text.charCodeAt(at);
      const mayBeQuoted = hasQuoting && first <= APOSTROPHE && first >= SPACE;
      const afterQuotes = mayBeQuoted ? this.#quoted(text, at, fields, isLast) : NOT_QUOTED;
      if (afterQuotes === UNFINISHED) return UNFINISHED;
      if (afterQuotes !== NOT_QUOTED) at = afterQuotes;
      else {
        for (; at < length; at++) {
          const code = text.charCodeAt(at);
          if (code > highestEnding) continue;
          if (code === separator && (isShort || text.startsWith(delimiter, at))) break;
          if (code <= CR && (code === LF || code === CR)) break;
        }
        if (at === length) return UNFINISHED;
        const field = hasEscapes ? replaceEach(text.slice(from, at), '\\"', '"') : text.slice(from, at);
        const isPadded = trims && at > from && (isPadding(first) || isPadding(text.charCodeAt(at - 1)));
        if (!isPadded) fields.push(field);
        else fields.push(trim === 'both' ? field.trim() : field.trimStart());
      }
      const ending = text.charCodeAt(at);
      if (ending === LF) return at + 1;
      if (ending === CR) {
        if (at + 1 === length) return UNFINISHED;
        return text.charCodeAt(at + 1) === LF ? at + 2 : at + 1;
      }
      if (fields.length >= MOST_FIELDS) {
        const position = { file: this.#file, line: this.#line };
        throw new RowloomError('LIMIT', `This row passes the limit of ${MOST_FIELDS} fields.`, { position });
      }
    }
    return UNFINISHED;
  }

  /** Adds the field at `start` if it is in quotes, and gives the offset of the delimiter or line break after it. */
  #quoted(text: string, start: number, fields: string[], isLast: boolean): number {
    const open = this.#afterSpaces(text, start);
    if (open === text.length) return UNFINISHED;
    const { delimiter, marks } = this.#style;
    if (text.charCodeAt(open) !== QUOTE) {
      if (marks && text.charCodeAt(open) === APOSTROPHE) this.#mark(fields);
      return NOT_QUOTED;
    }
    const hasEscapes = this.#style.escape === 'backslash';
    let close = hasEscapes ? closingQuote(text, open + 1) : text.indexOf('"', open + 1);
    let hasDoubled = false;
    for (; close >= 0 && close + 1 < text.length && text.charCodeAt(close + 1) === QUOTE; hasDoubled = true) {
      close = text.indexOf('"', close + 2);
    }
    if (close < 0) {
      const reason = 'a quote in the row that starts here is never closed. Close it, or double it inside quotes.';
      return isLast ? this.#stray(reason, this.#line, text.slice(open)) : UNFINISHED;
    }
    const end = this.#afterSpaces(text, close + 1);
    const next = end < text.length ? text.charCodeAt(end) : 0;
    let value = text.slice(open + 1, close);
    const isDelimiter = delimiter.length === 1 ? next === delimiter.charCodeAt(0) : text.startsWith(delimiter, end);
    if (!isDelimiter && next !== LF && next !== CR) {
      if (!isLast && end + delimiter.length > text.length) return UNFINISHED;
      const advice = 'Write a quote inside a field as "", name the delimiter, or pass --forgiving.';
      return this.#stray(`text follows a closing quote. ${advice}`, this.#line + this.#innerLines, `${value}"`);
    }
    if (value.includes('\n') || value.includes('\r')) {
      this.#innerLines += countLineBreaks(value);
      value = replaceEach(value, '\r\n', '\n');
    }
    if (marks && isMarked(value)) this.#mark(fields);
    if (hasEscapes) fields.push(unescaped(value));
    else fields.push(hasDoubled ? replaceEach(value, '""', '"') : value);
    return end;
  }

  /** Notes the field that is about to be added. */
  #mark(fields: string[]): void {
    this.marked ??= new WeakMap();
    const columns = this.marked.get(fields);
    if (columns) columns.push(fields.length);
    else this.marked.set(fields, [fields.length]);
  }

  #afterSpaces(text: string, start: number): number {
    let at = start;
    while (at < text.length && text.charCodeAt(at) === SPACE && !text.startsWith(this.#style.delimiter, at)) at++;
    return at;
  }

  #stray(reason: string, line: number, field: string): number {
    const { quotes, escapeAdvice } = this.#style;
    if (quotes === 'strict') {
      throw csvError(escapeAdvice && field.includes('\\"') ? `${reason} ${escapeAdvice}` : reason, this.#file, line);
    }
    this.strayQuotes++;
    return NOT_QUOTED;
  }
}
