import { argumentError, messageOf, RowloomError } from '../base/errors.js';
import { isoText } from '../base/time.js';
import type { TrustedMarkup } from './trusted.js';

export interface Locale {
  /** A BCP 47 tag. Default `en`. */
  locale: string;
  /** An IANA name. Default `UTC`. */
  timeZone: string;
}

/** Turns a value that is not NULL into what a slot shows. The result is text, unless it is `trusted`. */
export type Formatter = (value: unknown, locale: Locale) => string | number | TrustedMarkup | null | undefined;

/** A formatter with its locale applied. */
export type Format = (value: unknown) => unknown;

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

/** Reads a Date, Unix seconds, or ISO 8601 as databases write it. Without a zone it is UTC, never the machine's. */
function toDate(value: unknown): Date | undefined {
  let date = typeof value === 'number' ? new Date(value * 1000) : value;
  const [, day, time = '00:00', zone = 'Z'] = (typeof value === 'string' && ISO.exec(value)) || [];
  // Date would roll 30 February over into March.
  if (day && new Date(day).getUTCDate() === Number(day.slice(8))) {
    date = new Date(`${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  }
  return date instanceof Date && !Number.isNaN(date.getTime()) ? date : undefined;
}

/** A value that is no date shows as it is: hiding it would lose it. */
function forDates(format: (date: Date, isDay: boolean) => string): Format {
  return (value) => {
    const date = toDate(value);
    return date ? format(date, typeof value === 'string' && value.length === 10) : value;
  };
}

function intlDates({ locale, timeZone }: Locale, timeStyle?: 'short'): Format {
  const instant = new Intl.DateTimeFormat(locale, { dateStyle: 'long', timeStyle, timeZone });
  // A bare day is the same day everywhere.
  const day = new Intl.DateTimeFormat(locale, { dateStyle: 'long', timeZone: 'UTC' });
  return forDates((date, isDay) => (isDay ? day : instant).format(date));
}

const isNumeral = (value: unknown): boolean =>
  typeof value === 'bigint' || (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value));

function intlNumbers({ locale }: Locale): Format {
  // 15 digits hide a double's noise, such as the 4 that ends 0.1 + 0.2.
  const double = new Intl.NumberFormat(locale, { maximumSignificantDigits: 15 });
  const exact = new Intl.NumberFormat(locale, { maximumFractionDigits: 20 });
  return (value) => {
    if (typeof value === 'number') return (Number.isInteger(value) ? exact : double).format(value);
    return isNumeral(value) ? exact.format(value as bigint) : value;
  };
}

function intlMoney({ locale }: Locale): Format {
  const cents = new Intl.NumberFormat(locale, { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  return (value) => (typeof value === 'number' || isNumeral(value) ? cents.format(value as number) : value);
}

/** For `datetime` attributes, and for Atom and sitemaps. */
export const isoFormat: Format = forDates(isoText);

const BUILT_IN = new Map<string, (locale: Locale) => Format>([
  ['date', (locale) => intlDates(locale)],
  ['datetime', (locale) => intlDates(locale, 'short')],
  ['number', intlNumbers],
  ['money', intlMoney],
  ['iso', () => isoFormat],
  ['rfc822', () => forDates((date) => date.toUTCString())],
]);

const registered = new Map<string, Formatter>();
let registrations = 0;

/** Makes `row-format="name"` available to every template compiled from now on. */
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

  constructor({ locale = 'en', timeZone = 'UTC', formatters = {} }: FormatterOptions) {
    this.#locale = { locale, timeZone };
    this.#custom = new Map([...registered, ...Object.entries(formatters)]);
    if (locale === 'en' && timeZone === 'UTC') return;
    try {
      intlDates(this.#locale);
    } catch (cause) {
      const message = `Cannot use the locale "${locale}" with the time zone "${timeZone}": ${messageOf(cause)}.`;
      throw new RowloomError('ARGUMENT', `${message} Give names such as de-CH and Europe/Zurich.`, { cause });
    }
  }

  get names(): string[] {
    return [...new Set([...BUILT_IN.keys(), ...this.#custom.keys()])];
  }

  find(name: string): Format | undefined {
    const custom = this.#custom.get(name);
    if (!custom) return BUILT_IN.get(name)?.(this.#locale);
    if (typeof custom !== 'function') throw argumentError(`The formatter "${name}"`, 'a function', custom);
    this.hasUserCode = true;
    return (value) => custom(value, this.#locale);
  }
}
