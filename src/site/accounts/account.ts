// The query that row-sign-in names. It runs at signing in, and again with the same parameters for every later request.
import type { Result, SqlValue } from '../../db/driver.js';
import { toText } from '../../template/values.js';
import { columnIndex } from '../plan/levels.js';

export const ACCOUNT_COLUMNS = ['site_user', 'password_hash'] as const;

export interface Account {
  user: string;
  passwordHash: string;
  /** With `values`, the whole row of the account query. */
  columns: readonly string[];
  values: readonly SqlValue[];
}

/** Undefined unless there is exactly one row, with a user and a hash. */
export function accountIn({ columns, rows }: Pick<Result, 'columns' | 'rows'>): Account | undefined {
  const [values = []] = rows;
  const [user, passwordHash] = ACCOUNT_COLUMNS.map((name) => toText(values[columnIndex(columns, name)]));
  return rows.length === 1 && user && passwordHash ? { user, passwordHash, columns, values } : undefined;
}
