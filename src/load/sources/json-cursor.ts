// Steps through JSON text that comes in pieces, and keeps only the text of the value that it is at.
//
// Each step is a generator, which yields `undefined` when it has run out of text. The caller then appends more and
// resumes it.
import type { Position } from '../../base/errors.js';
import { type Limits, limitError } from '../../base/limits.js';
import { countLineBreaks } from '../../formats/csv/scanner.js';
import { jsonError, parseJSON, whyUnexpected } from '../../formats/json/parse.js';
import type { Json, JsonObject } from '../../formats/json/value.js';
import type { Preview } from './json-shapes.js';

export interface JsonRecord {
  value: Json;
  line: number;
}

type Reading<Result = void> = Generator<undefined, Result>;

/** A preview covers the whole of an object that is shorter than this, and only the start of a longer one. */
const LONGEST_PREVIEW = 1024 * 1024;
const ARRAY_PREVIEW = 4096;

const [TAB, LF, CR, SPACE, QUOTE, COMMA, BACKSLASH] = [0x09, 0x0a, 0x0d, 0x20, 0x22, 0x2c, 0x5c];
const isOpening = (code: number): boolean => code === 0x5b || code === 0x7b;
const isClosing = (code: number): boolean => code === 0x5d || code === 0x7d;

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

/**
 * The start of an object as valid JSON: up to a comma or bracket, and with every bracket closed. If the text ends in a
 * long array, its first items show as much as all of them, and are quicker to parse.
 */
function closedEarly(text: string): string {
  const openings: number[] = [];
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if (code === COMMA) end = at;
    else if (isOpening(code) || isClosing(code)) {
      if (isOpening(code)) openings.push(at);
      else openings.pop();
      end = at + 1;
    }
  }
  const enough = (openings.find((at) => text[at] === '[') ?? end) + ARRAY_PREVIEW;
  if (enough < end) return closedEarly(text.slice(0, enough));
  return (
    text.slice(0, end) +
    openings
      .reverse()
      .map((at) => (text[at] === '[' ? ']' : '}'))
      .join('')
  );
}

export class JsonCursor {
  readonly #settings: { file: string; limits: Limits };
  #text = '';
  #at = 0;
  #isLast = false;
  #line = 1;
  /** The offset in `#text` at which the current line starts. It is negative once that text has been dropped. */
  #lineStart = 0;

  constructor(settings: { file: string; limits: Limits }) {
    this.#settings = settings;
  }

  /** The line on which the text so far ends. */
  get lastLine(): number {
    return this.#line + countLineBreaks(this.#text.slice(this.#at));
  }

  append(piece: string, isLast: boolean): void {
    this.#text = this.#text.slice(this.#at) + piece;
    this.#lineStart -= this.#at;
    this.#at = 0;
    this.#isLast = isLast;
  }

  /** Passes the bracket that `peek` gave. */
  enter(): void {
    this.#at++;
  }

  /** The object that starts here, or its start, without passing any of it. `isFollowed` if more text follows it. */
  *preview(): Reading<Preview & { isFollowed: boolean }> {
    yield* this.#await(LONGEST_PREVIEW);
    const end = endOfValue(this.#text, this.#at);
    const isFollowed = end >= 0 && this.#text.slice(end).trim() !== '';
    const text = end >= 0 ? this.#text.slice(this.#at, end) : closedEarly(this.#text.slice(this.#at));
    return { object: this.#parse(text) as JsonObject, isWhole: end >= 0, isFollowed };
  }

  *key(): Reading<string> {
    if ((yield* this.peek()) !== '"') yield* this.expected('a key in double quotes');
    const { value } = yield* this.value();
    if ((yield* this.peek()) !== ':') yield* this.expected('a colon');
    this.#at++;
    return value as string;
  }

  /** Passes the comma before the next member, or else the container's end. */
  *hasNext(end: string, isFirst: boolean): Reading<boolean> {
    const next = yield* this.peek();
    if (next === end) {
      this.#at++;
      return false;
    }
    if (isFirst) return true;
    if (next !== ',') yield* this.expected(`a comma or "${end}"`);
    this.#at++;
    if ((yield* this.peek()) !== end) return true;
    throw jsonError(`a comma stands before this "${end}". Remove the comma.`, this.position);
  }

  *value(): Reading<JsonRecord> {
    const { limits } = this.#settings;
    yield* this.peek();
    let end = endOfValue(this.#text, this.#at);
    while (end < 0 && !this.#isLast) {
      const length = this.#text.length - this.#at;
      if (length > limits.maxRecordBytes) {
        throw limitError(
          'maxRecordBytes',
          limits,
          'The value that starts here is too large, or is never closed',
          this.position,
        );
      }
      // Looking again only when the text has doubled keeps the work linear.
      yield* this.#await(Math.min(length * 2, limits.maxRecordBytes + 1));
      end = endOfValue(this.#text, this.#at);
    }
    if (end < 0) end = this.#text.length;
    const record = { value: this.#parse(this.#text.slice(this.#at, end)), line: this.#line };
    this.#advance(end);
    return record;
  }

  #parse(text: string): Json {
    const { file, limits } = this.#settings;
    return parseJSON({ text, file, limits, start: this.position });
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
  *peek(): Reading<string | undefined> {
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
  *firstInside(): Reading<string | undefined> {
    yield* this.#await(4096);
    return this.#text.slice(this.#at + 1, this.#at + 4096).trimStart()[0];
  }

  *#await(length: number): Reading {
    while (this.#text.length - this.#at < length && !this.#isLast) yield undefined;
  }

  *expected(what: string): Reading<never> {
    yield* this.#await(20);
    throw jsonError(whyUnexpected(what, this.#text.slice(this.#at, this.#at + 20)), this.position);
  }

  get position(): Position & { line: number; column: number } {
    return { file: this.#settings.file, line: this.#line, column: this.#at - this.#lineStart + 1 };
  }
}
