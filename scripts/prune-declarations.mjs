// tsc writes a declaration file for every module, but users can reach only those that the entry points name.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';

const RELATIVE_IMPORT = /(?:from |import ?\(?|declare module )['"](\.[^'"]*)\.js['"]/g;

export function pruneDeclarations(project) {
  const { exports } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
  const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? join(project, types) : [])));
  for (const file of reached) {
    for (const [, name] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)) {
      reached.add(join(dirname(file), `${name}.d.ts`));
    }
  }
  for (const name of readdirSync(join(project, 'dist'), { recursive: true })) {
    const file = join(project, 'dist', name);
    if (name.endsWith('.d.ts') && !reached.has(file)) rmSync(file);
  }
}
