import type { Result, SqlValue } from '../db/driver.js';

/** How far a document has read the result of its last query. */
export interface RowPosition {
  result: Result;
  /** The driver's object for the last statement, which may be a write that ran amid these rows. */
  statement: unknown;
  /** The index of the first row that has not been read. */
  next: number;
  current: SqlValue[] | undefined;
  /** `each` after `withEachRow()`, and `spent` once a column method or a callback has used the rows up. */
  mode: 'unread' | 'single' | 'each' | 'spent';
}
