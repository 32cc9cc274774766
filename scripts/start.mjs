// `npm start [-- feed…]` imports feeds and builds the starter site into out/. `npm run serve` serves it instead.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Runs the command where the user typed `npm start`, so that their relative paths hold. */
async function rowloom(...args) {
  const options = { stdio: 'inherit', cwd: process.env.INIT_CWD };
  const child = spawn(process.execPath, [inProject('dist/cli/main.js'), ...args], options);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => child.kill(signal));
  return (await once(child, 'exit'))[0] ?? 1;
}

const [mode, ...words] = process.argv.slice(2);
const firstFlag = words.findIndex((word) => word.startsWith('--'));
const [feeds, flags] = firstFlag < 0 ? [words, []] : [words.slice(0, firstFlag), words.slice(firstFlag)];

// The examples have a database of their own, so that they never mix with the user's feeds.
const own = inProject('rowloom.db');
const usesExamples = feeds.length === 0 && !(mode === 'serve' && existsSync(own));
const db = usesExamples ? inProject('examples.db') : own;
const sources = usesExamples ? [inProject('examples/feeds')] : feeds;

if (sources.length > 0) process.exitCode = await rowloom('import', ...sources, '--db', db);
// One bad feed stops no other, so there is a site to show unless every feed failed.
if (existsSync(db)) {
  // Relative links, so that the built site works when opened from the disk.
  const forBuild = mode === 'build' ? ['--out', inProject('out'), '--base', './'] : [];
  const status = await rowloom(mode, inProject('starter'), '--db', db, ...forBuild, ...flags);
  if (status !== 0) process.exitCode = status;
  else if (mode === 'build') console.log(`Open ${pathToFileURL(inProject('out/index.html'))}`);
}
