import type { Position } from '../base/errors.js';
import type { PackedRows } from '../db/packed-rows.js';
import type { JSONKeys } from '../db/sql/json-keys.js';
import type { Format } from './formats/format.js';
import type { Kind } from './value-kinds.js';

/** One row's values, in the order of its shape's columns and then of its attachments. */
export type Values = readonly unknown[];

/** Rows as a back end takes them. Packed ones hold only the columns that the plan reads. */
export type Rows = readonly Values[] | PackedRows;

export const unpacked = (rows: Rows): readonly Values[] => ('unpack' in rows ? rows.unpack() : rows);

/**
 * What a page adds to each row besides its columns: the rows of a nested query, or a value such as the next page's
 * address. It has no name, so only a directive that holds this very object can reach it.
 */
export type Attachment = { kind: 'rows'; shape: () => Shape } | { kind: 'value' };

/** A column as a directive names it. */
export interface Name {
  column: string;
  directive: string;
  position: Position;
  /** Written `{...column}`: in a URL, its slashes stay. */
  isPath?: boolean;
  /**
   * The name split into a column and a format, as in `{total:number 2}`. It applies if no column has the whole name.
   * `isKnown` says whether the format exists, and `format()` throws if it cannot be made.
   */
  split?: { column: string; isKnown: boolean; format: () => Format };
}

/** What a directive reads from a row. */
export type Reference = Name | (Omit<Name, 'column'> & { attachment: Attachment });

/** A column of the option `columns`, or the whole list. */
export interface Declaration {
  /** Such as `orders.lines`, and empty for the whole list. */
  readonly path: string;
  readonly isOptional: boolean;
  /** Of the object that it holds, or of each entry of its list. */
  readonly keys: ReadonlyMap<string, Declaration>;
}

/** What a plan needs to know about rows before it sees one. */
export interface Shape {
  /** An empty string stands for a column that the template cannot name. */
  columns: readonly string[];
  /** The name of the list, or the id of the page's query, by which a dotted name can choose its row. */
  name?: string | undefined;
  /** Starts a sentence that lists the columns, such as `query "latest" returns`. */
  origin?: string;
  /** If set, errors do not list these columns. They say this instead, if no other columns are in scope. */
  unlisted?: string | undefined;
  attachments?: readonly Attachment[];
  /** What each column holds, if the rows are objects. */
  kinds?: readonly Kind[];
  /** If the rows are objects, the index after the last column that is read. */
  width?: number;
  /** The rows are entries of a list, and some are plain values or lists, under the name `value`. */
  hasPlainEntries?: boolean;
  /** The rows are objects from a list, and not single ones that stand in for a list. */
  holdsListedObjects?: boolean;
  /** The rows are objects in a list, where a key may be missing without that being a mistake. */
  isOpen?: boolean;
  declared?: Declaration;
  /** How many of the columns the rows have. The others are declared, optional and NULL. */
  storedColumns?: number;
  /** The keys of the JSON in each column, where its SQL shows them. They serve only for warnings. */
  jsonKeys?: readonly (JSONKeys | undefined)[] | undefined;
  /** The columns are all the keys of such JSON, so a name that is not among them is surely a mistake. */
  isComplete?: boolean;
}
