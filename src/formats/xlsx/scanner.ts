// Reads the XML of a workbook as events. A sheet is millions of tiny tags, and saxes spends more time on them than all
// the rest of a load takes. Workbooks may have no DTD and need no namespaces, which leaves little enough to scan here.
import { decodeXML } from 'entities/decode';
import type { RowloomError } from '../../base/errors.js';
import { type Limits, limitError } from '../../base/limits.js';
import { damaged } from '../zip.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** The names of elements come without their prefixes. */
export interface PartEvents {
  open(name: string, attributes: Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

const [SPACE, BANG, QUOTE, APOSTROPHE, SLASH, COLON] = [0x20, 0x21, 0x22, 0x27, 0x2f, 0x3a];
const [LESS, EQUALS, GREATER, QUESTION] = [0x3c, 0x3d, 0x3e, 0x3f];
const NO_ATTRIBUTES: Attributes = {};
const CDATA = '<![CDATA[';
/** Returned in place of an offset if the text so far ends in the middle of the markup. */
const SHORT = -1;

const withLineFeeds = (text: string): string => (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text);

export class XMLScanner {
  readonly #events: PartEvents;
  readonly #limits: Limits;
  readonly #file: string;
  readonly #part: string;
  /** The open elements, as written and without prefixes. */
  readonly #written: string[] = [];
  readonly #names: string[] = [];
  #rest = '';
  /** Scanning a long text again only when it has doubled keeps the work linear. */
  #wanted = 0;
  #hasRoot = false;
  /** Whether the text in hand has any reference or carriage return. Most has none. */
  #isPlain = true;
  /** The length of the pieces since a row or a shared string last ended. */
  #recordLength = 0;

  constructor(events: PartEvents, limits: Limits, file: string, part: string) {
    this.#events = events;
    this.#limits = limits;
    this.#file = file;
    this.#part = part;
  }

  write(piece: string): void {
    if (this.#recordLength > this.#limits.maxRecordBytes) {
      throw limitError('maxRecordBytes', this.#limits, `A row or a text in ${this.#part} is too large`, {
        file: this.#file,
      });
    }
    this.#recordLength += piece.length;
    // Joining makes one flat string, which is faster to scan than the result of +.
    this.#rest = this.#wanted > piece.length ? this.#rest + piece : [this.#rest, piece].join('');
    if (this.#rest.length >= this.#wanted) this.#scan();
  }

  end(): void {
    this.#scan();
    if (!this.#hasRoot || this.#names.length > 0) throw this.#fault('it ends too soon');
  }

  #scan(): void {
    const text = this.#rest;
    this.#isPlain = !text.includes('&') && !text.includes('\r');
    let at = 0;
    while (at < text.length) {
      let end: number;
      if (text.charCodeAt(at) !== LESS) {
        end = text.indexOf('<', at);
        if (end !== SHORT) this.#events.text?.(this.#decoded(text.slice(at, end)));
      } else if (at + 1 === text.length) end = SHORT;
      else {
        const code = text.charCodeAt(at + 1);
        if (code === SLASH) end = this.#endTag(text, at);
        else end = code === BANG || code === QUESTION ? this.#otherMarkup(text, at) : this.#startTag(text, at);
      }
      if (end === SHORT) break;
      at = end;
    }
    this.#rest = text.slice(at);
    this.#wanted = this.#rest.length * 2;
  }

  #decoded(text: string): string {
    if (this.#isPlain) return text;
    return text.includes('&') ? decodeXML(withLineFeeds(text)) : withLineFeeds(text);
  }

  #startTag(text: string, start: number): number {
    const { length } = text;
    let at = start + 1;
    let local = at;
    for (; at < length; at++) {
      const code = text.charCodeAt(at);
      if (code <= SPACE || code === GREATER || code === SLASH) break;
      if (code === COLON) local = at + 1;
    }
    const nameEnd = at;
    let attributes: Record<string, string | undefined> | undefined;
    for (; ; at++) {
      if (at >= length) return SHORT;
      const code = text.charCodeAt(at);
      if (code === GREATER) break;
      if (code <= SPACE || code === SLASH) continue;
      // A cell's attributes are declared ahead, so that all cells have one shape.
      attributes ??= { r: undefined, s: undefined, t: undefined };
      at = this.#attribute(text, at, attributes);
      if (at === SHORT) return SHORT;
    }
    const name = text.slice(local, nameEnd);
    if (this.#names.length >= this.#limits.maxDepth) {
      throw limitError('maxDepth', this.#limits, 'The elements are nested too deeply', { file: this.#file });
    }
    this.#hasRoot = true;
    this.#events.open(name, attributes ?? NO_ATTRIBUTES);
    if (text.charCodeAt(at - 1) === SLASH) this.#close(name);
    else {
      this.#names.push(name);
      this.#written.push(local === start + 1 ? name : text.slice(start + 1, nameEnd));
    }
    return at + 1;
  }

  /** Gives the place of its closing quote. */
  #attribute(text: string, start: number, attributes: Record<string, string | undefined>): number {
    const { length } = text;
    let at = start;
    while (at < length && text.charCodeAt(at) > SPACE && text.charCodeAt(at) !== EQUALS) at++;
    const key = text.slice(start, at);
    while (at < length && (text.charCodeAt(at) <= SPACE || text.charCodeAt(at) === EQUALS)) at++;
    if (at === length) return SHORT;
    const quote = text.charCodeAt(at++);
    if (quote !== QUOTE && quote !== APOSTROPHE) throw this.#fault('an attribute has no quotes');
    const from = at;
    while (at < length && text.charCodeAt(at) !== quote) at++;
    if (at === length) return SHORT;
    const value = this.#decoded(text.slice(from, at));
    if (key === 'r') attributes.r = value;
    else if (key === 's') attributes.s = value;
    else if (key === 't') attributes.t = value;
    else attributes[key] = value;
    return at;
  }

  #endTag(text: string, start: number): number {
    const written = this.#written[this.#written.length - 1] ?? '';
    let end = start + 2 + written.length;
    while (end < text.length && text.charCodeAt(end) <= SPACE) end++;
    if (end >= text.length) return SHORT;
    if (written === '' || text.charCodeAt(end) !== GREATER || !text.startsWith(written, start + 2)) {
      throw this.#fault(`an end tag does not match <${written.slice(0, 60)}>`);
    }
    this.#written.pop();
    this.#close(this.#names.pop() as string);
    return end + 1;
  }

  #close(name: string): void {
    // A shared string is one element below the root, and a row two.
    const depth = this.#names.length;
    if (depth === 1 || (depth === 2 && this.#names[1] !== 'si')) this.#recordLength = 0;
    this.#events.close?.(name);
  }

  /** An instruction, a comment or a CDATA section. */
  #otherMarkup(text: string, start: number): number {
    if (start + CDATA.length > text.length) return SHORT;
    const isData = text.startsWith(CDATA, start);
    const terminator = isData ? ']]>' : text.startsWith('<!--', start) ? '-->' : '?>';
    if (terminator === '?>' && text.charCodeAt(start + 1) === BANG) throw this.#fault('it has a DTD');
    const end = text.indexOf(terminator, start + 2);
    if (end < 0) return SHORT;
    if (isData) this.#events.text?.(withLineFeeds(text.slice(start + CDATA.length, end)));
    return end + terminator.length;
  }

  #fault(reason: string): RowloomError {
    return damaged(this.#file, `the XML of ${this.#part} is broken, since ${reason}`);
  }
}
