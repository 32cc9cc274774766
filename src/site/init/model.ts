// What the pages of a database are written from. survey.ts finds it out, and the writers ask the database nothing.

import type { CatalogColumn, ListedTable, TableName } from '../../db/catalog.js';
import type { LetterCase } from '../../db/letter-case.js';
import type { Traits } from '../../db/traits.js';

export type ColumnKind = 'text' | 'number' | 'boolean' | 'date' | 'time' | 'bytes' | 'other';

/** A `row-format`, with the least and the most decimals of an amount or a percentage. */
export interface Format {
  name: string;
  decimals?: readonly [least: number, most: number];
}

/** The room that a column's values need in a list: one line, that of a few words, or that of sentences. */
export type Width = 'nowrap' | 'words' | 'prose';

export interface Column extends CatalogColumn {
  /** Its name, quoted. */
  sql: string;
  kind: ColumnKind;
  format?: Format | undefined;
  width?: Width | undefined;
  /** Whether it holds text too long for a list. */
  isLong: boolean;
  isSortable: boolean;
  /** Whether a list must give it another collation, as its own would put Zhang before adams. */
  sortsByCase?: boolean;
  /** Whether the sampled rows have NULLs, and whether they have empty texts. */
  hasNulls?: boolean;
  hasEmptyTexts?: boolean;
  /** The extension of the pictures that it holds. */
  picture?: string | undefined;
}

/** A foreign key whose target could be read. */
export interface Relation {
  from: Table;
  columns: Column[];
  target: Table;
  targetColumns: Column[];
  /** What to call it: `Album` for AlbumId. */
  words: string;
}

/** How a form asks for a value. `step`, `min` and `maxlength` are HTML's attributes. */
export type Control =
  | { type: 'text' | 'textarea'; maxlength?: string | undefined; shape?: { pattern: string; title: string } }
  | { type: 'number' | 'date' | 'time'; step?: string | undefined; min?: string | undefined }
  /** `spelling` is the `strftime` format in which a SQLite column has its times. */
  | { type: 'datetime-local'; step: string; spelling?: string }
  | { type: 'checkbox' | 'yes-no' | 'file' }
  | { type: 'enum'; values: string[] }
  | KeyMenu;

/** Something that tells a row from others: one of its columns, or the name of a row that it refers to. */
export type Detail = { column: Column; relation?: undefined } | { column?: undefined; relation: Relation };

/** The `details` of the other table's rows are shown for those that share a name, or for all if they have none. */
export type KeyMenu = {
  type: 'relation';
  relation: Relation;
  details: Detail[];
};

/**
 * The type that a column is meant to have, where the database does not enforce it. `number` is a time stored as one.
 */
export type LooseType = 'date' | 'time' | 'number' | 'json';

/** A column that a form writes. */
export interface Input {
  column: Column;
  /** The name of its field, and so of its parameter. */
  name: string;
  control: Control;
  /** `fits` is SQL that is true of a row of `t` whose value the control can show. Any other row gets a line of text. */
  loose?: { type: LooseType; fits?: string | undefined } | undefined;
  /** The column's default, if a page can hold it. */
  default: string | undefined;
}

/** An action's SQL, and the parameters that hold the row's key after it, if any do. */
export interface Saving {
  sql: string[];
  key: string[] | undefined;
}

export interface Form extends Saving {
  inputs: Input[];
}

/** Undefined for a form that the table does not get. */
export type Forms = Record<'add' | 'edit' | 'remove', Form | undefined>;

/**
 * What a delete does to some other rows. `mayStop` rows would be deleted too, but the database may check their keys
 * first, and so refuse.
 */
export type Fate = 'stops' | 'mayStop' | 'unknown' | 'deleted' | 'cleared' | 'reset';

/** The rows of one table that share a fate. */
export interface Tally {
  fate: Fate;
  /** The result column that counts them. */
  name: string;
  table: TableName;
  /** Whether that is the table of the row to delete, which itself is not counted. */
  isOwnTable: boolean;
  /** The names of the columns by which they refer, or of those that are set. Deleted rows may have none. */
  columns: string[];
  /** Whether they all refer to the row to delete itself. */
  isDirect: boolean;
}

/** What deleting a row does to others. */
export interface Effects {
  /** The query of the tallies, if there are any. */
  sql: string[];
  tallies: Tally[];
  /** Whether the delete may reach rows that the query does not count. */
  isPartial: boolean;
  hasTriggers: boolean;
}

export interface Table extends ListedTable {
  traits: Traits;
  letterCase: LetterCase;
  /** Its name, quoted. */
  sql: string;
  title: string;
  columns: Column[];
  /** The columns of passwords or their hashes. They are not in `columns`, so no page has them. */
  passwords: CatalogColumn[];
  /** Whether this user may read every column. If not, system columns such as `ctid` cannot be read either. */
  isWhollyReadable: boolean;
  /** What a row's address is made of. Empty where rows get no pages. It may be the rowid, which is not in `columns`. */
  key: Column[];
  /** The columns that name a row, such as a first and a last name. */
  label: Column[];
  hasBlankLabels: boolean;
  /** The columns of few values. */
  facets: Column[];
  /** Whether counting its rows by value would slow a page. */
  isLarge: boolean;
  relations: Relation[];
  /** The relations, of tables with pages, that lead here. */
  referrers: Relation[];
  hasHeirs: boolean;
  mayDelete: boolean;
  /** Undefined unless the table gets forms. */
  forms?: Forms;
  /** Undefined unless it gets a form that deletes. */
  effects?: Effects;
  /** Undefined for a table that gets no pages, and is read only for the names of the rows that others refer to. */
  paths?: { slug: string; listFile: string; listURL: string };
}
