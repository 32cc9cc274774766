import { readFileSync } from 'node:fs';
import { packageFile } from '../../../base/package-files.js';
import type { StoreDialect } from '../dialect.js';

/** The SQL of the step that leads to a version. Its file has the same ending as the dialect's schema file. */
export function frozenSQL({ schemaFile }: StoreDialect, version: number): string {
  const file = schemaFile.replace('schema', `feed-${version}`);
  return readFileSync(packageFile(`migrations/${file}`), 'utf8');
}
