import type { Result, SqlValue } from '../db/driver.js';

/** How far a document has read the result of its last query. */
export interface RowPosition {
  result: Result;
  /** The index of the first row that has not been read. */
  next: number;
  current: SqlValue[] | undefined;
  /** `each` after `withEachRow()`, and `spent` once a column method has used those rows up. */
  mode: 'single' | 'each' | 'spent';
}
