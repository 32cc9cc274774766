import type { Records } from '../formats/csv/scanner.js';
import type { LoadedType } from './options.js';
import type { Cell } from './traits.js';

/** One table's worth of rows, in any format. It can be read more than once, and gives the same batches each time. */
export interface RowSource {
  /** For messages. */
  readonly name: string;
  /**
   * Known by the first batch.
   * - `text`: a grid of strings, as in CSV and HTML, whose spelling tells their types.
   * - `sheet`: a grid whose cells have types of their own, so that a string which looks like a number stays text.
   * - `records`: values with types of their own and named by keys, as in JSON. An empty string is a value here.
   */
  readonly kind: 'text' | 'sheet' | 'records';
  /** The column names as the source has them. The list may grow with each batch. */
  readonly headers: readonly string[];
  /** What divides the fields of CSV, which hints at its decimal mark. */
  readonly delimiter?: string | undefined;
  /** The types that the format fixes, by header. They come before those that the values suggest. */
  readonly types?: Readonly<Record<string, LoadedType>>;
  /** Where the columns are the format's and not the user's, drops those that are not wanted. Call it before reading. */
  narrow?(isWanted: (header: string) => boolean): void;
  /** How much of the source the latest reading has passed, from 0 to 1. */
  readonly share: number;
  /** A batch may be empty, and a row shorter than `headers`. */
  batches(warn: (warning: string) => void): AsyncIterable<Records<Cell>>;
}
