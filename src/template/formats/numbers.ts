import { isIterable } from '../value-kinds.js';
import { badArgument, chosen, type Format, type FormatMaker, withoutArgument } from './format.js';
import { quickened } from './quick-numbers.js';

/** Database servers give decimals as text, and Intl formats that exactly. */
const isNumeric = (value: unknown): value is number =>
  typeof value === 'number' ||
  typeof value === 'bigint' ||
  (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value));

/** The text of a decimal object, as from decimal.js or big.js. Very large and very small ones have an exponent. */
function decimalText(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || isIterable(value)) return undefined;
  const text = typeof value.toString === 'function' ? String(value.toString()) : '';
  return /^-?\d+(?:\.\d+)?(?:e[+-]?\d{1,3})?$/i.test(text) && Number.isFinite(Number(text)) ? text : undefined;
}

/** A value that is no number shows as it is: hiding it would lose it. */
function forNumbers(format: (value: number) => string): Format {
  return (value) => {
    if (isNumeric(value)) return format(value);
    const text = decimalText(value);
    // Intl takes text, which its types do not say.
    return text === undefined ? value : format(text as unknown as number);
  };
}

/** A negative value that rounds to zero gets no minus sign. */
const numberWriter = (locale: string, options: Intl.NumberFormatOptions): ((value: number) => string) =>
  quickened(new Intl.NumberFormat(locale, { signDisplay: 'negative', ...options }));

const intlNumbers = (locale: string, options: Intl.NumberFormatOptions): Format =>
  forNumbers(numberWriter(locale, options));

function decimals(argument: string): Intl.NumberFormatOptions {
  if (argument === '') return {};
  const [, least = '', most = least] = /^(\d+)(?:-(\d+))?$/.exec(argument) ?? [];
  if (least === '' || Number(most) > 20 || Number(least) > Number(most)) {
    throw badArgument('a number of decimals from 0 to 20', argument);
  }
  return { minimumFractionDigits: Number(least), maximumFractionDigits: Number(most) };
}

export const number: FormatMaker = ({ locale }, argument) => {
  if (argument !== '') return intlNumbers(locale, decimals(argument));
  // 15 digits hide a double's noise, such as the 4 that ends 0.1 + 0.2.
  const double = new Intl.NumberFormat(locale, { maximumSignificantDigits: 15 });
  const exact = new Intl.NumberFormat(locale, { maximumFractionDigits: 20 });
  const integer = quickened(new Intl.NumberFormat(locale, decimals('0')));
  return forNumbers((value) => {
    if (typeof value !== 'number') return exact.format(value);
    return Number.isInteger(value) ? integer(value) : double.format(value);
  });
};

export const money: FormatMaker = withoutArgument(({ locale }) => intlNumbers(locale, decimals('2')));

export const currency: FormatMaker = ({ locale }, argument) => {
  const [, code, digits = ''] = /^([a-z]{3})(?:\s+(\S+))?$/i.exec(argument) ?? [];
  if (!code) throw badArgument('a code of three letters, as in "currency USD"', argument);
  return intlNumbers(locale, { style: 'currency', currency: code, ...decimals(digits) });
};

export const percent: FormatMaker = ({ locale }, argument) =>
  intlNumbers(locale, { style: 'percent', ...decimals(argument) });

export const compact: FormatMaker = ({ locale }, argument) =>
  intlNumbers(locale, { notation: 'compact', ...decimals(argument) });

/** For machines, so the same in every locale. */
export const fixed: FormatMaker = (_locale, argument) => {
  if (argument === '') throw badArgument('a number of decimals, as in "fixed 2"', argument);
  const write = numberWriter('en', { useGrouping: false, ...decimals(argument) });
  return forNumbers((value) => (typeof value === 'number' && !Number.isFinite(value) ? String(value) : write(value)));
};

const BYTE_UNITS = ['byte', 'kilobyte', 'megabyte', 'gigabyte', 'terabyte', 'petabyte'];

export const bytes: FormatMaker = withoutArgument(({ locale }) => {
  const formats = BYTE_UNITS.map((unit) => {
    const unitDisplay = unit === 'byte' ? 'long' : 'short';
    return new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay, maximumFractionDigits: 1 });
  });
  const ofSize = forNumbers((value) => {
    let size = Number(value);
    let step = 0;
    // 999.95 would round to 1,000.
    for (; Math.abs(size) >= 999.95 && step < formats.length - 1; step++) size /= 1000;
    return (formats[step] as Intl.NumberFormat).format(size);
  });
  return (value) => ofSize(value instanceof Uint8Array ? value.length : value);
});

type Clock = [hours: number, minutes: number, seconds: number];

function asClock(locale: string): (parts: Clock) => string {
  const first = new Intl.NumberFormat(locale, { useGrouping: false });
  const later = new Intl.NumberFormat(locale, { minimumIntegerDigits: 2 });
  return (parts) => (parts[0] > 0 ? parts : parts.slice(1)).map((n, at) => (at ? later : first).format(n)).join(':');
}

function inWords(locale: string, unitDisplay: 'short' | 'long'): (parts: Clock) => string {
  const units = ['hour', 'minute', 'second'].map(
    (unit) => new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay }),
  );
  const list = new Intl.ListFormat(locale, { type: 'unit', style: unitDisplay });
  return (parts) => {
    const isZero = parts.every((count) => count === 0);
    const words = units.flatMap((unit, at) => (parts[at] || (isZero && at === 2) ? unit.format(parts[at] ?? 0) : []));
    return list.format(words);
  };
}

// Node 20 has no Intl.DurationFormat.
export const duration: FormatMaker = ({ locale }, argument) => {
  const style = chosen(argument, ['digital', 'short', 'long']);
  const write = style === 'digital' ? asClock(locale) : inWords(locale, style);
  return forNumbers((value) => {
    const seconds = Math.round(Math.abs(Number(value)));
    if (!Number.isFinite(seconds)) return String(value);
    const sign = value < 0 && seconds > 0 ? '-' : '';
    return sign + write([Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60]);
  });
};

const CLDR_ORDER: readonly Intl.LDMLPluralRule[] = ['zero', 'one', 'two', 'few', 'many', 'other'];

export const plural: FormatMaker = ({ locale }, argument) => {
  const rules = new Intl.PluralRules(locale);
  const forms = argument.split('|').map((form) => form.trim());
  const inLocale = CLDR_ORDER.filter((category) => rules.resolvedOptions().pluralCategories.includes(category));
  const categories = forms.length === 2 ? ['one', 'other'] : inLocale;
  if (argument === '' || forms.length > categories.length || (forms.length === 1 && categories.length > 1)) {
    throw badArgument(
      `the forms of a word, as ${(inLocale.length > 1 ? inLocale : ['one', 'other']).join('|')}`,
      argument,
    );
  }
  return forNumbers((value) => forms[categories.indexOf(rules.select(Number(value)))] ?? (forms.at(-1) as string));
};
