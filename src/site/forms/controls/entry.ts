// One <input> or <textarea> that takes typed text: its initial value, and the validation that a browser applies.
import { domainToASCII } from 'node:url';
import type { SqlValue } from '../../../db/driver.js';
import { inputType } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import { inputValue, TEXT_TYPES } from '../../../dom/input-values.js';
import { type Element, textOf } from '../../../dom/nodes.js';
import { aligned, type Decimal, decimalParameter, parseDecimal } from './decimals.js';
import { FieldPattern } from './pattern.js';
import { Bounds, SCALES } from './scales.js';

/** A field's value for the SQL, or what to tell the visitor. */
export type Verdict = { value: SqlValue; problem?: undefined } | { problem: string };

const LABEL = '[a-z\\d](?:[a-z\\d-]{0,61}[a-z\\d])?';
const MAILBOX = /^[\w.!#$%&'*+/=?^`{|}~-]+$/;
const DOMAIN_LABEL = new RegExp(`^${LABEL}$`, 'i');
const COLOR = /^#[\da-f]{6}$/i;

/** An input's or a button's type as a browser reads it, or the name of any other element. */
export function typeOf(element: Element): string {
  const name = htmlName(element);
  if (name !== 'button') return inputType(element) || name;
  return /^(?:reset|button)$/i.test(element.getAttribute('type') ?? '') ? 'button' : 'submit';
}

/** Text as a browser sends it back, with line feeds for its line ends. */
export const asSubmitted = (text: string): string =>
  /[\r\0\p{Cs}]/u.test(text) ? text.replace(/\r\n?/g, '\n').replace(/[\0\p{Cs}]/gu, '\uFFFD') : text;

/** Trims HTML's white space only. It uses loops because a regular expression for the end would take quadratic time. */
export function stripped(text: string): string {
  const isSpace = (at: number): boolean => ' \t\n\f\r'.includes(text[at] as string);
  let [start, end] = [0, text.length];
  while (start < end && isSpace(start)) start++;
  while (start < end && isSpace(end - 1)) end--;
  return text.slice(start, end);
}

function isEmail(text: string): boolean {
  const [mailbox = '', domain, more] = text.split('@', 3);
  if (domain === undefined || more !== undefined) return false;
  return MAILBOX.test(mailbox) && domain.split('.').every((label) => DOMAIN_LABEL.test(label));
}

/** Chromium, unlike the standard, takes a space in the host of a web address. */
function isURL(text: string): boolean {
  if (URL.canParse(text)) return true;
  return /^(?:https?|wss?|ftp|file):/i.test(text) && URL.canParse(text.replace(/(?<=\w)(?: |%20)(?=[\w.])/g, '_'));
}

function lengthIn(element: Element, attribute: string): number | undefined {
  const digits = /^\s*(?:\+|-(?=0+\b))?(\d+)/.exec(element.getAttribute(attribute) ?? '')?.[1];
  return digits === undefined || Number(digits) >= 2 ** 31 ? undefined : Number(digits);
}

/** Chromium sends the domain of an address as Punycode, also if nobody has touched the field. */
const withASCIIDomains = (addresses: string): string =>
  addresses.replace(/(?<=@)[^@,]+/g, (domain) => (/\P{ASCII}/u.test(domain) && domainToASCII(domain)) || domain);

/** Whether `wrapped` is `text` with line ends added. */
function isWrapped(wrapped: string, text: string): boolean {
  let at = 0;
  for (let from = 0; from < wrapped.length; from++) {
    if (wrapped[from] === text[at]) at++;
    else if (wrapped[from] !== '\n') return false;
  }
  return at === text.length;
}

const characters = (count: number): string => (count === 1 ? '1 character' : `${count} characters`);

export class Entry {
  readonly element: Element;
  readonly type: string;
  /** The value of the column that fills it, if one does. */
  readonly held: SqlValue | undefined;
  readonly #isList: boolean;
  readonly #isReadOnly: boolean;
  readonly #isRequired: boolean;
  /** Whether the browser adds a line end wherever it wraps the text. */
  readonly #wrapsHard: boolean;
  readonly #bounds: Bounds | undefined;
  readonly #pattern: FieldPattern | undefined;
  readonly #least: number | undefined;
  readonly #most: number | undefined;
  /** What a browser sends if the visitor leaves the field alone. */
  readonly #shown: string;

  constructor(element: Element, held: SqlValue | undefined) {
    const type = typeOf(element);
    const isText = TEXT_TYPES.has(type);
    const isNeverBlank = type === 'range' || type === 'color';
    const pattern = isText ? element.getAttribute('pattern') : null;
    this.element = element;
    this.type = type;
    this.held = held;
    this.#isList = type === 'email' && element.hasAttribute('multiple');
    this.#isReadOnly = element.hasAttribute('readonly') && type !== 'hidden' && !isNeverBlank;
    this.#isRequired = isNeverBlank || (element.hasAttribute('required') && type !== 'hidden');
    this.#wrapsHard = type === 'textarea' && /^(?:hard|physical|on)$/i.test(element.getAttribute('wrap') ?? '');
    this.#bounds = SCALES.has(type) ? new Bounds(type, (name) => element.getAttribute(name)) : undefined;
    this.#pattern = pattern === null ? undefined : FieldPattern.from(pattern);
    if (isText || type === 'textarea') {
      this.#least = lengthIn(element, 'minlength');
      this.#most = lengthIn(element, 'maxlength');
    }
    this.#shown = this.#initial();
  }

  /** The text that a browser sends if the visitor leaves the field alone, and its value for the SQL. */
  get untouched(): [text: string, value: SqlValue] {
    return [this.#shown, this.#valueOf(this.#shown)];
  }

  isUnchanged(sent: string): boolean {
    return this.#isShown(this.#tidied(sent));
  }

  judge(sent: string): Verdict {
    const text = this.#tidied(sent);
    const isUnchanged = this.#isShown(text);
    if (this.#isReadOnly && !isUnchanged) return { problem: 'This field cannot be changed.' };
    if (!isUnchanged && sent.includes('\0')) return { problem: 'This has a character that cannot be stored.' };
    const problem = this.#isReadOnly ? undefined : this.#problemWith(text, isUnchanged);
    if (problem) return { problem };
    // An unchanged field keeps its column's value, since the posted text does not distinguish NULL from '', or CRLF
    // from LF.
    return { value: isUnchanged && this.held !== undefined ? this.held : this.#valueOf(text) };
  }

  /**
   * Applies those steps of HTML's value sanitization that tidy a value. The steps that discard one are left to
   * validation.
   */
  #tidied(given: string): string {
    const text = asSubmitted(given);
    if (this.type === 'color') return text.toLowerCase();
    if (!TEXT_TYPES.has(this.type)) return text;
    const line = text.includes('\n') ? text.replaceAll('\n', '') : text;
    if (this.#isList) return line.split(',').map(stripped).join(',');
    return this.type === 'email' || this.type === 'url' ? stripped(line) : line;
  }

  /** The field's initial text. A browser discards a `value` attribute that is not valid for the type. */
  #initial(): string {
    const { element, type } = this;
    if (type === 'range' || type === 'color') return inputValue(element);
    const text = this.#tidied(type === 'textarea' ? textOf(element) : (element.getAttribute('value') ?? ''));
    return !this.#bounds || this.#bounds.scale.parse(text) ? text : '';
  }

  #isShown(text: string): boolean {
    if (this.#wrapsHard && this.#shown !== '') return isWrapped(text, this.#shown);
    if (this.type === 'email') return withASCIIDomains(text) === withASCIIDomains(this.#shown);
    if (text === this.#shown || !this.#bounds || this.#shown === '') return text === this.#shown;
    // A browser rewrites 09:30:00 as 09:30. A number is compared by all its digits.
    const parse = this.#bounds.scale.unit ? this.#bounds.scale.parse : parseDecimal;
    const value = parse(text);
    if (!value) return false;
    const [sent, shown] = aligned(value, parse(this.#shown) as Decimal);
    return sent === shown;
  }

  #problemWith(text: string, isUnchanged: boolean): string | undefined {
    if (text === '') return this.#isRequired ? 'Fill in this field.' : undefined;
    if (this.type === 'color') return COLOR.test(text) ? undefined : 'Enter a colour, such as #336699.';
    if (this.#bounds) {
      const value = this.#bounds.scale.parse(text);
      return value ? this.#bounds.problemWith(value) : `Enter ${this.#bounds.scale.example}.`;
    }
    // A browser checks minlength and maxlength only for a value that the visitor has changed.
    return (isUnchanged ? undefined : this.#lengthProblem(text)) ?? this.#formatProblem(text);
  }

  #lengthProblem(text: string): string | undefined {
    const { length } = text;
    const [least = 0, most = length] = [this.#least, this.#most];
    // With wrap="hard", typed line ends cannot be told from those that the browser added, so none counts towards the
    // maximum.
    if ((this.#wrapsHard ? text.replaceAll('\n', '').length : length) > most)
      return `Use at most ${characters(most)}. This has ${length}.`;
    return length < least ? `Use at least ${characters(least)}. This has ${length}.` : undefined;
  }

  #formatProblem(text: string): string | undefined {
    const parts = this.#isList ? text.split(',') : [text];
    if (this.type === 'email' && !parts.every(isEmail)) {
      return this.#isList ? 'Enter email addresses, with commas between.' : 'Enter an email address.';
    }
    if (this.type === 'url' && !isURL(text)) return 'Enter a full address, such as https://example.org/.';
    const matches = this.#pattern?.matchesAll(parts);
    if (!this.#pattern || matches) return undefined;
    const title = this.element.getAttribute('title');
    const problem = matches === false ? 'Match the requested format' : 'This took too long to check against the format';
    return title ? `${problem}: ${title}` : `${problem}.`;
  }

  #valueOf(text: string): SqlValue {
    if (text === '') return null;
    if (this.type === 'number' || this.type === 'range') return decimalParameter(parseDecimal(text) as Decimal);
    const wasUTC = this.type === 'datetime-local' && typeof this.held === 'string' && this.held.endsWith('Z');
    // If the column held a UTC time that ends in Z, the new time is written the same way, so that the column still
    // sorts.
    return wasUTC ? `${text.replace(' ', 'T').replace(/T\d\d:\d\d$/, '$&:00')}Z` : text;
  }
}
