// What a form runs, and what it tells a visitor whose post it refuses.
import type { Position } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { PlainWrite, Write } from '../../db/sql/writes.js';

/** The key of the row that the last INSERT added. */
export const INSERT_ID = 'site_insert_id';

/** One statement of a row-action or a row-check. */
export interface Statement {
  id: string;
  sql: string;
  verb: string;
  position: Position;
  parameters: readonly string[];
  /** The ids of the views that a check reads. */
  views?: readonly string[];
  /** The parameters of those views, which no row around the form supplies. */
  viewParameters?: readonly string[];
  /** Undefined where the columns are known only once it runs, as for RETURNING on MariaDB. */
  columns: readonly string[] | undefined;
  /** The parsed write, if this is an INSERT, UPDATE or DELETE in a script that has row-save. */
  saves?: Saving | undefined;
}

export type Saving = Write & { plain: PlainWrite };

/** A statement as it was sent to the database. */
export interface Step extends Statement {
  bindings: Record<string, SqlValue>;
}

/** What a post had run when it failed. */
export interface Attempt {
  steps: readonly Step[];
  /** True if every step succeeded, and it was the commit that failed. Otherwise the last step failed. */
  isComplete: boolean;
  /** The parameters that the form's fields supply. */
  fields: readonly string[];
}

export interface Action {
  checks: readonly Statement[];
  statements: readonly Statement[];
}

/** Whether any of its scripts has row-save. */
export const savesRow = ({ statements }: Action): boolean => statements.some(({ saves }) => saves);

/** Something to tell the visitor: about one field, or else about the whole form. */
export interface Message {
  field: string | null;
  /** Which of the controls named `field[]` it is about, counted from 1. With no field, it is about that whole line. */
  line?: number | undefined;
  text: string;
}

/** Thrown to undo the transaction of a post that is refused. */
export class Refused extends Error {
  readonly messages: Message[];

  constructor(messages: Message[]) {
    super('The post was refused.');
    this.messages = messages;
  }
}

/** A refused post, as it travels to whoever renders the page. It holds no password and no file. */
export interface Refusal {
  /** The value of the marker field. */
  marker: string;
  typed: [name: string, texts: string[]][];
  messages: Message[];
}
