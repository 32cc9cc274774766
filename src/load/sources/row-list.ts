// Rows that are all in memory, because their document was read whole.
import type { Records } from '../../formats/csv/scanner.js';
import type { Cell } from '../traits.js';

const BATCH_ROWS = 500;

export class RowList {
  /** How much of it the latest reading has passed, from 0 to 1. */
  share = 0;
  readonly #rows: readonly Cell[][];

  constructor(rows: readonly Cell[][]) {
    this.#rows = rows;
  }

  /** Copies, since a load changes cells in place. A row's line is its number, from 1. There is always a batch. */
  *batches(copy = (cells: Cell[]): Cell[] => [...cells]): Iterable<Records<Cell>> {
    for (let start = 0; start === 0 || start < this.#rows.length; start += BATCH_ROWS) {
      const rows = this.#rows.slice(start, start + BATCH_ROWS).map((cells) => copy(cells));
      this.share = (start + rows.length) / Math.max(1, this.#rows.length);
      yield { rows, lines: rows.map((_, index) => start + index + 1) };
    }
  }
}
