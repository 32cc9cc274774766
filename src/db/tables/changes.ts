import type { Row } from '../driver.js';

/** A row that was stored by its key, and that is new or differs from the one before it. */
export interface RowChange {
  change: 'added' | 'updated';
  row: Row;
}
