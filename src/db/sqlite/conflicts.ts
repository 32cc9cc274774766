// SQLite's catalogue does not list a table's ON CONFLICT clauses, so they are read from its CREATE TABLE.
import { scan } from '../sql/scanner.js';

/** Whether a constraint has a row that breaks it skipped, and whether one deletes the row that is in its way. */
export function conflictClauses(definition: string): { ignores: boolean; replaces: boolean } {
  const words = Array.from(scan(definition, 'sqlite'), ({ kind, text }) => (kind === 'word' ? text : '?')).join(' ');
  // After NOT NULL, REPLACE only puts the default in place of a NULL.
  return { ignores: /\bon conflict ignore\b/.test(words), replaces: /(?<!\bnull )\bon conflict replace\b/.test(words) };
}
