import { readFileSync } from 'node:fs';
import type { StoreDialect } from '../dialect.js';

/** The SQL of the step that leads to a version. Its file has the same ending as the dialect's schema file. */
export function frozenSQL({ schemaFile }: StoreDialect, version: number): string {
  const file = schemaFile.replace('schema', `feed-${version}`);
  return readFileSync(new URL(`../../../../migrations/${file}`, import.meta.url), 'utf8');
}
