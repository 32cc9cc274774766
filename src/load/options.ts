import { argumentError } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { between, checkOptions, isRecord, type OptionKinds } from '../base/options.js';
import type { RowChange } from '../db/tables/changes.js';
import { canonicalEncoding } from '../dom/encoding/decoders.js';
import type { FieldOptions } from '../feed/read/parse.js';
import { checkDelimiter, checkHeader } from '../formats/csv/reader.js';
import type { DateOrder } from './dates.js';
import type { DecimalMark } from './numbers.js';
import { DATA_FORMATS, LOADED_TYPES } from './types.js';

/** What a loaded column holds. */
export type LoadedType = (typeof LOADED_TYPES)[number];

/** How far a load has come. A file may be read twice: for its types, and to store it. */
export interface LoadProgress {
  file: string;
  stage: 'reading' | 'storing';
  rows: number;
  /** From 0 to 1. */
  share: number;
}

/** Options of `loadTable`. Each guess that it makes has one that settles it. */
export interface LoadTableOptions {
  /** By default the file's name, without its extensions. */
  table?: string | undefined;
  /**
   * The column or columns that identify a row. A row whose key is already there is updated. Keys are compared as the
   * table stores them, so `1.50` finds `1.5`. A blank key is an error, and so is a clash with another key's row on any
   * other unique index. An item of a feed that has no guid gets its link, or else a digest of its content, as its
   * `guid` key.
   */
  key?: string | readonly string[] | undefined;
  /**
   * Remove the table's rows first. Its columns, indexes and triggers stay. It is refused for a view or a foreign table,
   * and if a foreign key would change another table or any row would stay. The table's `DELETE` triggers run, and a
   * warning names them. MySQL shows them only to a user with the privilege `TRIGGER`.
   */
  replace?: boolean | undefined;
  /**
   * Drop the table first, so that its columns and types are chosen anew. It is refused for a view, a partition, a table
   * that takes part in inheritance, and one that a foreign key refers to.
   */
  recreate?: boolean | undefined;
  /**
   * Types by column name, in place of those that the values suggest. A number then drops leading zeros, a currency sign
   * and excess digits, and `12%` is 0.12. A date may be a spreadsheet's serial number. `bytes` decodes hexadecimal.
   */
  types?: Readonly<Record<string, LoadedType>> | undefined;
  /** How to read `03/04/2026`. */
  dateOrder?: DateOrder | undefined;
  /** A year of two digits falls in the hundred years from this one. Default 1950. */
  firstYear?: number | undefined;
  /** How to read `1,234` and `1.234`. */
  decimal?: DecimalMark | undefined;
  /** Texts that mean NULL, such as `n/a`. Blank always does. */
  nulls?: readonly string[] | undefined;
  /** Read amounts of one currency and percentages as numbers, and `NA` or a dash among numbers and dates as NULL. */
  tidy?: boolean | undefined;
  /** Join letters and their separate accents, as Unicode's form NFC does. */
  normalize?: boolean | undefined;
  /** By default its name and its first bytes tell. A JSON Feed is JSON, unless this is `feed`. */
  from?: (typeof DATA_FORMATS)[number] | undefined;
  /** The encoding of bytes that have no byte order mark. */
  encoding?: string | undefined;
  /** CSV: the character between fields. */
  delimiter?: string | undefined;
  /** The line that holds the column names, or false if none does. */
  header?: boolean | number | undefined;
  /** Lines whose rows are left out, such as a row of units or totals. */
  skipLines?: readonly number[] | undefined;
  /** CSV: false keeps the spaces around values that have no quotes. */
  trim?: boolean | undefined;
  /** CSV: false reads a quote as any other character. */
  quotes?: boolean | undefined;
  /** CSV: how a quote inside quotes is written. By default the file tells. */
  escape?: 'double' | 'backslash' | undefined;
  /** CSV: fills short rows with NULL, and reads stray quotes as text. */
  forgiving?: boolean | undefined;
  /**
   * JSON: the key of the array that holds the rows. Dots lead into nested objects, and `.` is the whole object. HTML: a
   * selector for the table, or for its rows. For GeoJSON, `features.properties` gives each property a column.
   */
  rows?: string | undefined;
  /** A workbook's sheet: its name, or its place from 1. By default the first that holds a table. */
  sheet?: string | number | undefined;
  /** A feed: more columns, by their paths in an item, as in `{ salary: 'job:salary' }`. */
  fields?: FieldOptions['fields'];
  /** The URIs of the prefixes in those paths. */
  namespaces?: FieldOptions['namespaces'];
  limits?: Partial<Limits> | undefined;
  signal?: AbortSignal | undefined;
  /** Hears each warning as it arises. They are in the result too. */
  onWarning?: ((warning: string) => void) | undefined;
  onProgress?: ((progress: LoadProgress) => void) | undefined;
  /** With `key`: called after the commit for each row that was added or changed, and awaited. */
  onRow?: ((change: RowChange) => unknown) | undefined;
}

export const DEFAULT_FIRST_YEAR = 1950;

const isListOf = (value: unknown, test: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(test);
const isString = (value: unknown): boolean => typeof value === 'string';

const OPTIONS = {
  table: 'string',
  key: {
    expected: 'a column name or an array of them',
    test: (key: unknown) => isString(key) || isListOf(key, isString),
  },
  replace: 'boolean',
  recreate: 'boolean',
  types: { expected: 'an object such as { zip: "text" }', test: isRecord },
  dateOrder: ['dmy', 'mdy'],
  firstYear: between(1000, 9900),
  decimal: ['point', 'comma'],
  nulls: { expected: 'an array of strings', test: (nulls: unknown) => isListOf(nulls, isString) },
  tidy: 'boolean',
  normalize: 'boolean',
  from: DATA_FORMATS,
  encoding: 'string',
  delimiter: 'any',
  header: 'any',
  skipLines: { expected: 'an array of line numbers', test: (lines: unknown) => isListOf(lines, Number.isInteger) },
  trim: 'boolean',
  quotes: 'boolean',
  escape: ['double', 'backslash'],
  forgiving: 'boolean',
  rows: 'string',
  sheet: {
    expected: "a sheet's name, or its place from 1",
    test: (sheet: unknown) => isString(sheet) || Number.isInteger(sheet),
  },
  fields: { expected: 'an object such as { salary: "job:salary" }', test: isRecord },
  namespaces: { expected: 'an object of prefixes and URIs', test: isRecord },
  limits: 'any',
  signal: 'any',
  onWarning: 'function',
  onProgress: 'function',
  onRow: 'function',
} as const satisfies OptionKinds & Record<keyof LoadTableOptions, unknown>;

export function checkLoadOptions(options: LoadTableOptions): void {
  checkOptions(options, OPTIONS);
  checkDelimiter(options.delimiter);
  checkHeader(options.header);
  if (options.encoding !== undefined) canonicalEncoding(options.encoding);
  for (const [name, type] of Object.entries(options.types ?? {})) {
    if (!LOADED_TYPES.includes(type))
      throw argumentError(`The type of "${name}"`, `one of ${LOADED_TYPES.join(', ')}`, type);
  }
}
