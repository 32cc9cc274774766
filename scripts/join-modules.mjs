// Joins the modules that tsc has written into far fewer files. Most of the time that Node takes to load a module is the
// same whatever its size, so this nearly halves the time to import Rowloom. Each module's code is in one file only, so
// the entry points still share their classes and registries.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { rolldown } from 'rolldown';

/** Modules that something loads by their path, besides those that package.json names. */
const LOADED_BY_PATH = [
  // Processes and threads.
  ...['site/processes/renderer-main', 'site/processes/writer-main', 'site/processes/watchdog', 'cli/refresh-thread'],
  // `npm start`.
  ...['db/connect', 'feed/merge/file', 'feed/store/store'],
  // Tests and benchmarks that need a process of their own.
  ...['base/fetch', 'base/source', 'base/stdout', 'cli/sources', 'cli/terminal', 'feed/store/pairs'],
  ...['load/load-table', 'site/build/staging-folder'],
];

/** `copies` are the modules that hold other people's code under its licence. They stay as they are. */
export async function joinModules(project, copies) {
  const dist = join(project, 'dist');
  const named = readFileSync(join(project, 'package.json'), 'utf8').match(/(?<=dist\/)[\w/-]+(?=\.js")/g);
  const commands = readdirSync(join(project, 'src/cli/commands')).map((file) => `cli/commands/${file.slice(0, -3)}`);
  const entries = [...named, ...commands, ...LOADED_BY_PATH].filter((module) => !copies.includes(module));
  const kept = new Set(copies.map((module) => join(dist, `${module}.js`)));

  const bundle = await rolldown({
    input: Object.fromEntries(entries.map((module) => [module, join(dist, `${module}.js`)])),
    // Packages, Node's own modules and the `imports` of package.json are left for the runtime to resolve.
    external: (id, _, isResolved) => (isResolved ? kept.has(id) : /^[a-z@#][^\\]*$/i.test(id)),
    platform: 'neutral',
    preserveEntrySignatures: 'strict',
  });
  const { output } = await bundle.generate({ dir: dist, chunkFileNames: 'shared/[name]-[hash].js', comments: false });

  for (const name of readdirSync(dist, { recursive: true })) {
    if (name.endsWith('.js') && !kept.has(join(dist, name))) rmSync(join(dist, name));
  }
  for (const { fileName, code } of output) {
    mkdirSync(dirname(join(dist, fileName)), { recursive: true });
    writeFileSync(join(dist, fileName), code);
  }
}
