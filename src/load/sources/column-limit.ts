import { RowloomError } from '../../base/errors.js';

/** SQLite's limit. The servers' are lower, and they say so themselves. */
export const MOST_COLUMNS = 2000;

export function tooManyColumns(file: string, line: number): RowloomError {
  const message = `This passes the limit of ${MOST_COLUMNS} columns in a table.`;
  return new RowloomError('LIMIT', message, { position: { file, line } });
}
