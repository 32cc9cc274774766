// Imports point one way. Run as: node scripts/check-imports.mjs [source folder]
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** A folder may import from itself and from earlier rows, but not from its neighbours in a row. */
const LAYERS = [['base'], ['dom', 'db'], ['template'], ['query'], ['site', 'feed', 'formats'], ['cli', 'rowloom.ts']];

const root = process.argv[2] ?? 'src';
const layerOf = (path) => relative(root, path).split(sep)[0].replace(/\.js$/, '.ts');
const rankOf = (layer) => LAYERS.findIndex((row) => row.includes(layer));

const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
const faults = files.flatMap((name) => {
  const file = join(root, name);
  const from = layerOf(file);
  if (rankOf(from) < 0) return `${file}: ${from} is in no layer`;
  const imports = readFileSync(file, 'utf8').matchAll(/\b(?:from|import|module)\s*\(?\s*['"`](\.[^'"`]*)/g);
  return [...imports]
    .map(([, specifier]) => layerOf(join(dirname(file), specifier)))
    .filter((to) => to !== from && !(rankOf(to) >= 0 && rankOf(to) < rankOf(from)))
    .map((to) => `${file}: ${from} may not import from ${to}`);
});

for (const fault of faults) console.error(fault);
console.log(`${files.length} files checked, ${faults.length} imports point the wrong way`);
process.exitCode = faults.length > 0 ? 1 : 0;
