import type { FieldType } from './map.js';

interface Conversion {
  /** Takes trimmed text that is not empty, and gives undefined for text that is not of this type. */
  read(text: string): unknown;
  expected: string;
}

const WHOLE = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const TRUTHS = new Map([
  ...['true', 'yes', '1'].map((word) => [word, true] as const),
  ...['false', 'no', '0'].map((word) => [word, false] as const),
]);

export const CONVERSIONS: Readonly<Record<Exclude<FieldType, 'text'>, Conversion>> = {
  integer: {
    read: (text) => (WHOLE.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined),
    expected: 'a whole number below 2^53 (the type bigint takes larger ones)',
  },
  bigint: {
    read: (text) => {
      const value = WHOLE.test(text) && text.length < 64 ? BigInt(text) : undefined;
      return value !== undefined && BigInt.asIntN(64, value) === value ? value : undefined;
    },
    expected: 'a whole number that fits in 64 bits',
  },
  number: {
    read: (text) => (DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined),
    expected: 'a number such as 1234.5',
  },
  boolean: { read: (text) => TRUTHS.get(text.toLowerCase()), expected: 'true, false, yes, no, 1 or 0' },
};

export const FIELD_TYPES = ['text', ...Object.keys(CONVERSIONS)] as readonly FieldType[];
