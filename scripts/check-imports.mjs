// Imports point one way, and form no circle. Run as: node scripts/check-imports.mjs [source folder]
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** A folder may import from itself and from earlier rows, but not from its neighbours in a row. */
const LAYERS = [
  ['base'],
  ['dom', 'db'],
  ['template'],
  ['query'],
  ['feed', 'formats'],
  ['load'],
  ['site'],
  ['cli', 'rowloom.ts'],
];

/** The same rule for the subfolders of a layer. Files at the top of a layer are open to all of it. */
const SUBFOLDERS = {
  base: [['http']],
  dom: [['encoding'], ['parse', 'write']],
  db: [['sql'], ['sqlite', 'pool'], ['postgres', 'mysql'], ['select', 'tables']],
  template: [
    ['formats', 'sanitize'],
    ['compile', 'render'],
  ],
  query: [['selectors'], ['xpath', 'load', 'rows'], ['edit', 'extraction'], ['include', 'output'], ['methods']],
  site: [['charts', 'forms'], ['page'], ['build', 'init'], ['serve']],
  feed: [['read'], ['store'], ['fetch'], ['import'], ['refresh']],
  formats: [['json', 'stream'], ['csv']],
  cli: [['commands']],
};

const root = process.argv[2] ?? 'src';
const rankIn = (rows, name) => rows.findIndex((row) => row.includes(name));

function foldersOf(file) {
  const [layer, ...rest] = relative(root, file).split(sep);
  return { layer, subfolder: rest.length > 1 ? rest[0] : undefined };
}

function importsOf(file) {
  const code = readFileSync(file, 'utf8').replace(/^\s*\/\*\*[\s\S]*?\*\//gm, '');
  const found = code.matchAll(/\b(?:from|import|module)\s*\(?\s*['"`](\.[^'"`]*)/g);
  return [...found].map(([, specifier]) => join(dirname(file), specifier).replace(/\.js$/, '.ts'));
}

function mayImport(rows, from, to) {
  return from === to || (rankIn(rows, to) >= 0 && rankIn(rows, to) < rankIn(rows, from));
}

function directionFaults(file, imports) {
  const from = foldersOf(file);
  if (rankIn(LAYERS, from.layer) < 0) return `${file}: ${from.layer} is in no layer`;
  const rows = SUBFOLDERS[from.layer] ?? [];
  const folder = `${from.layer}/${from.subfolder}`;
  if (from.subfolder && rankIn(rows, from.subfolder) < 0) return `${file}: ${folder} is no known subfolder`;
  return imports.map(foldersOf).flatMap((to) => {
    if (!mayImport(LAYERS, from.layer, to.layer)) return `${file}: ${from.layer} may not import from ${to.layer}`;
    const isBetweenSubfolders = from.layer === to.layer && from.subfolder && to.subfolder;
    if (!isBetweenSubfolders || mayImport(rows, from.subfolder, to.subfolder)) return [];
    return `${file}: ${folder} may not import from ${to.layer}/${to.subfolder}`;
  });
}

/** Each import that leads back to a file on the way to it. Imports of types count: they tie a reader down as well. */
function circles(graph) {
  const finished = new Set();
  const visit = (file, way) => {
    if (way.includes(file)) return `circle: ${[...way.slice(way.indexOf(file)), file].join(' -> ')}`;
    if (finished.has(file) || !graph.has(file)) return [];
    const found = [...new Set(graph.get(file))].flatMap((next) => visit(next, [...way, file]));
    finished.add(file);
    return found;
  };
  return [...graph.keys()].flatMap((file) => visit(file, []));
}

const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
const graph = new Map(files.sort().map((name) => [join(root, name), importsOf(join(root, name))]));
const wrongWay = [...graph].flatMap(([file, imports]) => directionFaults(file, imports));
// An import that points the wrong way closes many circles, and they would only hide it.
const faults = wrongWay.length > 0 ? wrongWay : circles(graph);

for (const fault of faults) console.error(fault);
console.log(`${files.length} files checked, ${faults.length} imports point the wrong way or close a circle`);
process.exitCode = faults.length > 0 ? 1 : 0;
