// What one sheet holds in Excel, which would cut the rest or refuse the file.
import { describeValue, RowloomError } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import { toText } from '../../template/values.js';
import { MOST_COLUMNS } from './references.js';

/** Not counting the header. */
const MOST_ROWS = 2 ** 20 - 1;
/** In UTF-16, so an emoji counts twice. */
const MOST_CHARACTERS = 32_767;
/** A larger sheet would have to be marked as Zip64 before it is written, or Excel would report it as damaged. */
const MOST_BYTES = 2 ** 32 - 2;

const counted = (count: number): string => count.toLocaleString('en');

/** Rows that no workbook can hold. */
export class SheetLimitError extends RowloomError {
  constructor(problem: string, advice: string) {
    super('LIMIT', `${problem}. ${advice}, or use .csv, which has no such limit.`);
  }
}

export function checkColumns({ length }: readonly string[]): void {
  if (length <= MOST_COLUMNS) return;
  const problem = `A sheet holds ${counted(MOST_COLUMNS)} columns, but there are ${counted(length)}`;
  throw new SheetLimitError(problem, 'Select fewer');
}

/** `number` counts the query's rows from 1. */
export function checkRow(row: readonly SqlValue[], number: number, columns: readonly string[]): void {
  if (number > MOST_ROWS) {
    const problem = `A sheet holds ${counted(MOST_ROWS)} rows below its header, but there are more`;
    throw new SheetLimitError(problem, 'Filter them');
  }
  for (let at = 0; at < row.length; at++) {
    const value = row[at];
    // A blob may be written in hexadecimal, which doubles it.
    if (!(typeof value === 'string' || value instanceof Uint8Array) || value.length * 2 <= MOST_CHARACTERS) continue;
    const { length } = toText(value);
    if (length <= MOST_CHARACTERS) continue;
    const place = `the column ${describeValue(columns[at])} has ${counted(length)} in row ${counted(number)}`;
    const problem = `A cell holds ${counted(MOST_CHARACTERS)} characters, but ${place}`;
    throw new SheetLimitError(problem, 'Shorten it with substr(), leave it out');
  }
}

export function checkBytes(length: number): void {
  if (length > MOST_BYTES) throw new SheetLimitError('A sheet holds 4 GiB of XML', 'Select fewer rows or columns');
}
