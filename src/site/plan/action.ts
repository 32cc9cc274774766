// What a form runs, and what it tells a visitor whose post it refuses.
import type { Position } from '../../base/errors.js';

/** The key of the row that the last INSERT added. */
export const INSERT_ID = 'site_insert_id';

/** One statement of a row-action or a row-check. */
export interface Statement {
  id: string;
  sql: string;
  verb: string;
  position: Position;
  parameters: readonly string[];
  /** Undefined where the columns are known only once it runs, as for RETURNING on MariaDB. */
  columns: readonly string[] | undefined;
}

export interface Action {
  checks: readonly Statement[];
  statements: readonly Statement[];
}

/** Something to tell the visitor: about one field, or else about the whole form. */
export interface Message {
  field: string | null;
  text: string;
}

/** A refused post, as it travels to whoever renders the page. It holds no password and no file. */
export interface Refusal {
  /** The value of the marker field. */
  marker: string;
  typed: [name: string, texts: string[]][];
  messages: Message[];
}
