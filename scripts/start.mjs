// `npm start [-- feed…]` imports feeds and builds the starter site into out/. `npm run serve` serves it instead,
// with its forms on and its feeds kept fresh.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { withConnection } from '../dist/db/connect.js';
import { mergeFile } from '../dist/feed/merge/file.js';
import { withStore } from '../dist/feed/store/store.js';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

async function rowloom(args) {
  const child = spawn(process.execPath, [inProject('dist/cli/main.js'), ...args], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => child.kill(signal));
  return (await once(child, 'exit'))[0] ?? 1;
}

/** The flags that make the starter a reader, short of those that the user has given. */
function readerFlags(given) {
  const has = (flag) => settingOf(flag, given) !== undefined;
  const isLocalHost = !has('--host') || /^(localhost|127\.[\d.]+|::1)$/.test(settingOf('--host', given));
  // With --url there is a proxy in front. Others can then reach the site, and must not get to write by default.
  const isPrivate = isLocalHost && !has('--url');
  const writes = isPrivate || ['--allow-writes', '--user-header', '--public-writes'].some(has);
  if (!writes)
    console.error('Others may reach this site, so it only reads. To write, add --user-header or --public-writes.');
  return writes ? ['--allow-writes', ...(has('--refresh') ? [] : ['--refresh', '1h'])] : [];
}

/** The value of a flag, written as `--flag value` or as `--flag=value`. */
function settingOf(flag, given) {
  const settings = given.flatMap((word) => word.split(/(?<=^--[\w-]+)=/));
  return settings.includes(flag) ? (settings[settings.lastIndexOf(flag) + 1] ?? '') : undefined;
}

/** Earlier releases kept the examples, and all that the reader added to them, in a database of their own. */
async function takeInExamples(db) {
  const file = inProject('examples.db');
  const merged = await mergeFile(file, db).catch((error) => {
    const advice = 'Move it away to start without it, or pass --db examples.db to start on it alone.';
    error.message = `Cannot take in ${file}, which is still whole. ${advice} ${error.message}`;
    throw error;
  });
  if (!merged) return;
  console.log(`It now has the feeds and marks of examples.db, which is kept as ${merged.keptAs}`);
  if (merged.left.length > 0) console.error(`These additions of yours were not copied: ${merged.left.join(', ')}`);
  for (const warning of merged.warnings) console.error(warning);
}

/** Makes the database ready, and says what to import into it. */
async function prepare(db, feeds, isUsual) {
  await withConnection(db, {}, async ({ name, file }) => console.log(`The database is ${file ?? name}`));
  if (isUsual) await takeInExamples(db);
  if (feeds.length > 0) return feeds;
  // Importing the examples again would bring back those that the reader has unsubscribed from.
  return (await hasStore(db)) ? [] : [inProject('examples/feeds')];
}

/** It also upgrades the tables of an earlier release. If they are damaged, the import that follows says how. */
const hasStore = (db) =>
  withStore(db, async () => true, 'if writable').catch((error) => {
    if (error.code === 'NO_DATABASE' || error.code === 'SCHEMA') return false;
    throw error;
  });

// Paths are relative to where the user typed `npm start`.
process.chdir(process.env.INIT_CWD ?? '.');
const [mode, ...words] = process.argv.slice(2);
const firstFlag = words.findIndex((word) => word.startsWith('--'));
const [feeds, flags] = firstFlag < 0 ? [words, []] : [words.slice(0, firstFlag), words.slice(firstFlag)];

const named = settingOf('--db', flags);
// The commands get it this way too, where no list of processes shows its password.
process.env.ROWLOOM_DB = named ?? (process.env.ROWLOOM_DB || inProject('rowloom.db'));
const db = process.env.ROWLOOM_DB;
const sources = await prepare(db, feeds, named === undefined).catch((error) => {
  console.error(`rowloom: ${error.message}`);
  process.exit(1);
});

if (sources.length > 0) process.exitCode = await rowloom(['import', ...sources]);
// One bad feed stops no other, so there is a site to show unless every feed failed.
if (!process.exitCode || (await hasStore(db).catch(() => false))) {
  // Relative links, so that the built site works when opened from the disk.
  const forMode = mode === 'build' ? ['--out', inProject('out'), '--base', './'] : readerFlags(flags);
  const status = await rowloom([mode, inProject('starter'), ...forMode, ...flags]);
  if (status !== 0) process.exitCode = status;
  else if (mode === 'build') console.log(`Open ${pathToFileURL(inProject('out/index.html'))}`);
}
