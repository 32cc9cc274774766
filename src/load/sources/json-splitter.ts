// Finds the records of a JSON file of any size, and parses one at a time.
//
// The walk over the outer arrays and objects is a generator. It yields each record, and `undefined` when it has run out
// of text; the caller then appends more and resumes it. Only the text of the current record is kept.
import { type Position, RowloomError } from '../../base/errors.js';
import { type Limits, limitError } from '../../base/limits.js';
import { didYouMean } from '../../base/suggest.js';
import { countLineBreaks } from '../../formats/csv/scanner.js';
import { jsonError, parseJSON, whyUnexpected } from '../../formats/json/parse.js';
import { isArray, isObject, type Json } from '../../formats/json/value.js';

export interface JsonRecord {
  value: Json;
  line: number;
}

export interface SplitterSettings {
  file: string;
  limits: Limits;
  /** Whether each outer value is known to be a record, as in JSON Lines. */
  isLines: boolean;
  /** The key of the array of rows, with dots between nested keys. */
  rows: string | undefined;
  warn: (warning: string) => void;
}

type Walk<Result = void> = Generator<JsonRecord | undefined, Result>;

/** An outer object that is longer than this wraps the rows. A shorter one is looked at whole, and may be a row itself. */
const LONGEST_FIRST_RECORD = 1024 * 1024;
const MOST_KEYS_SHOWN = 8;

const [TAB, LF, CR, SPACE, QUOTE, COMMA, BACKSLASH] = [0x09, 0x0a, 0x0d, 0x20, 0x22, 0x2c, 0x5c];
const isOpening = (code: number): boolean => code === 0x5b || code === 0x7b;
const isClosing = (code: number): boolean => code === 0x5d || code === 0x7d;

const listed = (keys: readonly string[]): string =>
  keys.slice(0, MOST_KEYS_SHOWN).join(', ') + (keys.length > MOST_KEYS_SHOWN ? ', …' : '');

/** The offset after the value at `start`, or -1 if the text ends first. The parser finds any fault inside it. */
function endOfValue(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) {
        if (text.charCodeAt(at) === LF) return at + 1;
        if (text.charCodeAt(at) === BACKSLASH) at++;
      }
      if (depth === 0) return at < text.length ? at + 1 : -1;
    } else if (isOpening(code)) depth++;
    else if (depth === 0 && (code <= SPACE || code === COMMA || isClosing(code))) return Math.max(at, start + 1);
    else if (isClosing(code) && --depth === 0) return at + 1;
  }
  return -1;
}

export class JsonSplitter {
  readonly #settings: SplitterSettings;
  readonly #walk = this.#document();
  #text = '';
  #at = 0;
  #isLast = false;
  #line = 1;
  /** The offset in `#text` at which the current line starts. It is negative once that text has been dropped. */
  #lineStart = 0;

  constructor(settings: SplitterSettings) {
    this.#settings = settings;
  }

  /** The line on which the text so far ends. */
  get lastLine(): number {
    return this.#line + countLineBreaks(this.#text.slice(this.#at));
  }

  /** The records that `piece` completes. */
  *read(piece: string, isLast: boolean): Iterable<JsonRecord> {
    this.#text = this.#text.slice(this.#at) + piece;
    this.#lineStart -= this.#at;
    this.#at = 0;
    this.#isLast = isLast;
    for (let { value } = this.#walk.next(); value; { value } = this.#walk.next()) yield value;
  }

  *#document(): Walk {
    const { isLines, rows } = this.#settings;
    const first = yield* this.#peek();
    if (isLines || (first === '{' && (yield* this.#startsWithRecord()))) return yield* this.#lines();
    if (first === '{') yield* this.#wrapper(rows);
    else if (first !== '[') yield* this.#expected('an array or an object');
    else if (rows === undefined) yield* this.#items();
    else throw this.#noRows(`The outer value is an array, so it has no key "${rows}". Leave out --rows.`);
    if ((yield* this.#peek()) === undefined) return;
    throw jsonError('more follows the end of the value. If each line is a row, pass --from jsonl.', this.#position);
  }

  /** Whether the outer object is a row: the first of several, or one that wraps none. */
  *#startsWithRecord(): Walk<boolean> {
    if (this.#settings.rows !== undefined) return this.#settings.rows === '.';
    yield* this.#await(LONGEST_FIRST_RECORD);
    const end = endOfValue(this.#text, this.#at);
    if (end < 0) return false;
    if (this.#text.slice(end).trim() !== '') return true;
    const whole = this.#parse(end);
    const members = isObject(whole) ? whole.entries.map(([, member]) => member) : [];
    const arrays = members.filter(isArray);
    const isEmptyWrapper = arrays.length === 1 && arrays[0]?.items.length === 0;
    if (isEmptyWrapper || arrays.some(({ items }) => isObject(items[0]) || members.length === 1)) return false;
    if (members.some(isObject))
      this.#settings.warn('It holds one object, which became one row. --rows KEY names an array in it.');
    return true;
  }

  *#lines(): Walk {
    for (let first = yield* this.#peek(); first !== undefined; first = yield* this.#peek()) {
      // An ordinary array of rows is often saved under the name of JSON Lines.
      if (first === '[' && (yield* this.#firstInside()) === '{') yield* this.#items();
      else yield yield* this.#value();
    }
  }

  *#items(): Walk {
    this.#at++;
    for (let isFirst = true; yield* this.#hasNext(']', isFirst); isFirst = false) yield yield* this.#value();
  }

  /** Walks an object for the array of rows: the one at `path`, or else the only one that holds objects. */
  *#wrapper(path: string | undefined): Walk {
    const others: string[] = [];
    let chosen: string | undefined;
    let emptyArray: string | undefined;
    this.#at++;
    for (let isFirst = true; yield* this.#hasNext('}', isFirst); isFirst = false) {
      const key = yield* this.#key();
      const opening = yield* this.#peek();
      const firstItem = opening === '[' ? yield* this.#firstInside() : undefined;
      const looksLikeRows = firstItem === '{' || (firstItem === '[' && chosen === undefined);
      const isRows = path === undefined ? looksLikeRows : key === path && opening === '[';
      const leadsToRows = opening === '{' && path?.startsWith(`${key}.`);
      if (!isRows && !leadsToRows) {
        const { value } = yield* this.#value();
        if (isArray(value) && value.items.length === 0) emptyArray ??= key;
        if (others.length <= MOST_KEYS_SHOWN) others.push(key);
        continue;
      }
      if (chosen !== undefined) throw this.#noRows(`Both "${chosen}" and "${key}" hold rows. Choose one with --rows.`);
      chosen = key;
      yield* isRows ? this.#items() : this.#wrapper(path?.slice(key.length + 1));
    }
    if (path !== undefined) {
      if (chosen !== undefined) return;
      throw this.#noRows(
        `There is no array at "${path}". The keys here are ${listed(others)}.${didYouMean(path, others)}`,
      );
    }
    chosen ??= emptyArray;
    if (chosen === undefined)
      throw this.#noRows(`None of the keys ${listed(others)} holds an array of objects. Name one with --rows.`);
    const ignored = others.filter((key) => key !== chosen);
    if (ignored.length === 0) return;
    this.#settings.warn(
      `The rows were taken from "${chosen}", and ${listed(ignored)} left out. --rows KEY names another array.`,
    );
  }

  *#key(): Walk<string> {
    if ((yield* this.#peek()) !== '"') yield* this.#expected('a key in double quotes');
    const { value } = yield* this.#value();
    if ((yield* this.#peek()) !== ':') yield* this.#expected('a colon');
    this.#at++;
    return value as string;
  }

  /** Passes the comma before the next member, or else the container's end. */
  *#hasNext(end: string, isFirst: boolean): Walk<boolean> {
    const next = yield* this.#peek();
    if (next === end) {
      this.#at++;
      return false;
    }
    if (isFirst) return true;
    if (next !== ',') yield* this.#expected(`a comma or "${end}"`);
    this.#at++;
    if ((yield* this.#peek()) !== end) return true;
    throw jsonError(`a comma stands before this "${end}". Remove the comma.`, this.#position);
  }

  *#value(): Walk<JsonRecord> {
    const { limits } = this.#settings;
    yield* this.#peek();
    let end = endOfValue(this.#text, this.#at);
    while (end < 0 && !this.#isLast) {
      const length = this.#text.length - this.#at;
      if (length > limits.maxRecordBytes) {
        throw limitError(
          'maxRecordBytes',
          limits,
          'The value that starts here is too large, or is never closed',
          this.#position,
        );
      }
      // Looking again only when the text has doubled keeps the work linear.
      yield* this.#await(Math.min(length * 2, limits.maxRecordBytes + 1));
      end = endOfValue(this.#text, this.#at);
    }
    if (end < 0) end = this.#text.length;
    const record = { value: this.#parse(end), line: this.#line };
    this.#advance(end);
    return record;
  }

  #parse(end: number): Json {
    const { file, limits } = this.#settings;
    return parseJSON({ text: this.#text.slice(this.#at, end), file, limits, start: this.#position });
  }

  #advance(end: number): void {
    const passed = this.#text.slice(this.#at, end);
    for (let at = passed.indexOf('\n'); at >= 0; at = passed.indexOf('\n', at + 1)) {
      this.#line++;
      this.#lineStart = this.#at + at + 1;
    }
    this.#at = end;
  }

  /** Passes white space, and gives the next character. */
  *#peek(): Walk<string | undefined> {
    for (;;) {
      for (; this.#at < this.#text.length; this.#at++) {
        const code = this.#text.charCodeAt(this.#at);
        if (code === LF) {
          this.#line++;
          this.#lineStart = this.#at + 1;
        } else if (code !== SPACE && code !== CR && code !== TAB) return this.#text[this.#at];
      }
      if (this.#isLast) return undefined;
      yield undefined;
    }
  }

  /** The first character inside the array that starts here, without passing any. */
  *#firstInside(): Walk<string | undefined> {
    yield* this.#await(4096);
    return this.#text.slice(this.#at + 1, this.#at + 4096).trimStart()[0];
  }

  *#await(length: number): Walk {
    while (this.#text.length - this.#at < length && !this.#isLast) yield undefined;
  }

  *#expected(what: string): Walk<never> {
    yield* this.#await(20);
    throw jsonError(whyUnexpected(what, this.#text.slice(this.#at, this.#at + 20)), this.#position);
  }

  #noRows(message: string): RowloomError {
    return new RowloomError('PARSE', message, { position: { file: this.#settings.file } });
  }

  get #position(): Position & { line: number; column: number } {
    return { file: this.#settings.file, line: this.#line, column: this.#at - this.#lineStart + 1 };
  }
}
