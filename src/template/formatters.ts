import { BoundedCache } from '../base/cache.js';
import { argumentError, messageOf, type Position, RowloomError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { date, datetime, iso, relative, rfc822, time } from './formats/dates.js';
import type { Format, FormatMaker, Locale } from './formats/format.js';
import { json } from './formats/json.js';
import { markdown } from './formats/markdown.js';
import { bytes, compact, currency, duration, fixed, money, number, percent, plural } from './formats/numbers.js';
import { url } from './formats/url.js';
import type { TrustedMarkup } from './trusted.js';

export type { Format, Locale };

/**
 * Turns a value that is not NULL into what a slot shows. The result is text, unless it is `trusted`.
 * `argument` is what follows the formatter's name in the template, if anything does.
 */
export type Formatter = (
  value: unknown,
  locale: Locale,
  argument?: string,
) => string | number | TrustedMarkup | null | undefined;

const BUILT_IN = new Map<string, FormatMaker>(
  Object.entries({
    ...{ date, datetime, time, relative, iso, rfc822 },
    ...{ number, money, currency, percent, compact, fixed, bytes, duration, plural },
    ...{ url, json, markdown },
  }),
);

/** The built-in formats that have been made. Intl's objects are slow to make, and take memory that V8 does not count. */
const made = new BoundedCache<string, Format>(256);

const registered = new Map<string, Formatter>();
let registrations = 0;

/**
 * Makes `row-format="name"` available to every template compiled from now on, in both `rowloom` and `rowloom/template`.
 * It replaces any built-in format of that name.
 */
export function registerFormatter(name: string, formatter: Formatter): void {
  if (typeof name !== 'string' || !/^\S+$/.test(name)) throw argumentError("A formatter's name", 'one word', name);
  if (typeof formatter !== 'function') throw argumentError(`The formatter "${name}"`, 'a function', formatter);
  registered.set(name, formatter);
  registrations++;
}

/** Changes with each registration, so that caches can tell. */
export const formatterGeneration = (): number => registrations;

export interface FormatterOptions extends Partial<Locale> {
  /** Formatters for this template only, by the name that `row-format` gives. */
  formatters?: Readonly<Record<string, Formatter>>;
}

/** The formatters that one template can name. */
export class Formats {
  readonly #locale: Locale;
  readonly #custom: Map<string, Formatter>;
  /** Whether one that the user wrote has been named. */
  hasUserCode = false;
  /** Whether one has been named whose result depends on the time of asking. */
  readsClock = false;

  constructor({ locale = 'en', timeZone = 'UTC', formatters = {} }: FormatterOptions) {
    this.#locale = { locale, timeZone };
    this.#custom = new Map([...registered, ...Object.entries(formatters)]);
    if (locale === 'en' && timeZone === 'UTC') return;
    try {
      date(this.#locale, '');
    } catch (cause) {
      const message = `Cannot use the locale "${locale}" with the time zone "${timeZone}": ${messageOf(cause)}.`;
      throw new RowloomError('ARGUMENT', `${message} Give names such as de-CH and Europe/Zurich.`, { cause });
    }
  }

  get names(): string[] {
    return [...new Set([...BUILT_IN.keys(), ...this.#custom.keys()])];
  }

  /** Whether `text`, such as `currency USD`, starts with the name of a format. */
  has(text: string): boolean {
    const [name] = this.#split(text);
    return this.#custom.has(name) || BUILT_IN.has(name);
  }

  /** Whether `text` names the built-in format whose result is HTML. */
  isMarkdown(text: string): boolean {
    return text.trim() === 'markdown' && !this.#custom.has('markdown');
  }

  /** The format that `text` names, with its argument applied. `directive` is for errors. */
  require(text: string, directive: string, position: Position): Format {
    const [name, argument] = this.#split(text);
    const custom = this.#custom.get(name);
    if (custom) return this.#applied(custom, name, argument);
    const make = BUILT_IN.get(name);
    if (!make) {
      const known = `There are ${this.names.join(', ')}, and registerFormatter() or --formatters adds more.`;
      const message = `${directive} names no formatter "${name}". ${known}${didYouMean(name, this.names)}`;
      throw new RowloomError('TEMPLATE', message, { position });
    }
    this.readsClock ||= make === relative;
    try {
      const key = JSON.stringify([this.#locale, name, argument]);
      return made.get(key) ?? made.set(key, make(this.#locale, argument));
    } catch (cause) {
      throw new RowloomError('TEMPLATE', `The format ${name} ${messageOf(cause)}`, { cause, position });
    }
  }

  #split(text: string): [name: string, argument: string] {
    const whole = text.trim();
    const gap = this.#custom.has(whole) ? -1 : whole.search(/\s/);
    return gap < 0 ? [whole, ''] : [whole.slice(0, gap), whole.slice(gap).trim()];
  }

  #applied(formatter: Formatter, name: string, argument: string): Format {
    if (typeof formatter !== 'function') throw argumentError(`The formatter "${name}"`, 'a function', formatter);
    this.hasUserCode = true;
    const locale = this.#locale;
    return argument ? (value) => formatter(value, locale, argument) : (value) => formatter(value, locale);
  }
}
