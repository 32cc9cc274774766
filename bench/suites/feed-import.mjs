import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'rowloom';
import { importFeed } from 'rowloom/feed';
import { INSTALL_ADVICE, isInstalled, startServer } from '../../scripts/servers.mjs';
import { importWithFeedsmith } from '../feeds/feedsmith-import.mjs';
import { buildFirstRelease, FIRST_RELEASE } from '../feeds/first-release.mjs';
import { generateFeed } from '../feeds/generate.mjs';
import { heading, inFreshProcess, median, printFigures, printTarget, race, SMOKE } from '../measure.mjs';

const FEEDS = SMOKE ? 10 : 1000;
const folder = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));
const firstRelease = buildFirstRelease(join(folder, 'first-release'));
const megabytes = (file) => (statSync(file).size / 1e6).toFixed(0);

async function rowsOf(dsn, sql) {
  const db = connect(dsn);
  return db.allAsync(sql).finally(() => db.close());
}

function emptied(name) {
  rmSync(join(folder, name), { force: true });
  return join(folder, name);
}

async function againstFeedsmith() {
  const count = SMOKE ? 50 : 10_000;
  const file = join(folder, 'feed.xml');
  writeFileSync(file, generateFeed(count));
  heading(`Importing ${count} items (${megabytes(file)} MB) from a file into a new SQLite file`);
  const times = await race(
    {
      importFeed: () => importFeed(emptied('ours.db'), file),
      'feedsmith and the same inserts': () => importWithFeedsmith(emptied('theirs.db'), file),
    },
    { rounds: 21, warmup: 2 },
  );
  for (const sql of [
    'SELECT item_id, guid, title, link, author, published FROM item',
    'SELECT * FROM item_category',
    'SELECT * FROM item_enclosure',
    `SELECT rowid FROM item_search('"museum" "cafe"')`,
    `SELECT rowid FROM item_search('"京"')`,
  ]) {
    assert.deepEqual(await rowsOf(join(folder, 'ours.db'), sql), await rowsOf(join(folder, 'theirs.db'), sql));
  }
  const again = { 'importFeed again, with nothing new': () => importFeed(join(folder, 'ours.db'), file) };
  printFigures({ ...times, ...(await race(again, { rounds: 5, warmup: 1 })) });
  printTarget('against feedsmith', times['feedsmith and the same inserts'] / times.importFeed, { atLeast: 1.4 });
}

function hugeFeed() {
  const count = SMOKE ? 50 : Math.ceil(1e8 / (Buffer.byteLength(generateFeed(1000)) / 1000));
  const file = join(folder, 'huge.xml');
  writeFileSync(file, generateFeed(count));
  heading(`Importing ${count} items (${megabytes(file)} MB) in a fresh process`);
  for (const [name, counted] of [
    ['new', 'added'],
    ['again', 'unchanged'],
  ]) {
    const result = inFreshProcess(new URL('../feeds/import-once.mjs', import.meta.url), join(folder, 'huge.db'), file);
    assert.equal(result[counted], count);
    printFigures({ [name]: result.seconds }, 's');
    printTarget(`resident, ${name}`, result.residentMB, { atMost: 300, unit: ' MB' });
  }
}

/** `emptyDatabase` gives the DSN of a new one each time. */
async function refreshes(name, emptyDatabase, sizeQuery) {
  heading(`${FEEDS} feeds of 20 items from a loopback server into ${name}, by one worker`);
  const runs = { first: [], now: [] };
  let dsn;
  for (let round = 0; round < (SMOKE ? 1 : 5); round++) {
    for (const [release, module] of Object.entries({ first: firstRelease, now: import.meta.resolve('rowloom/feed') })) {
      dsn = await emptyDatabase();
      if (module)
        runs[release].push(inFreshProcess(new URL('../feeds/refresh-once.mjs', import.meta.url), module, dsn, FEEDS));
    }
  }
  const rate = (release, job) => median(runs[release].map((run) => run[job]));
  const jobs = { 'first import': 'first', 'refresh, 304': 'unchanged', 'refresh, 5 new items in each': 'changed' };
  printFigures(Object.fromEntries(Object.entries(jobs).map(([label, job]) => [label, rate('now', job)])), 'feeds/s');
  const [{ bytes }] = await rowsOf(dsn, sizeQuery);
  printFigures({ 'stored for an item, indexes included': Number(bytes) / (FEEDS * 25) }, 'bytes');
  if (!firstRelease) return heading(`There is no commit ${FIRST_RELEASE} here to compare with.`);
  printFigures({ [`refresh, 5 new items in each, at ${FIRST_RELEASE}`]: rate('first', 'changed') }, 'feeds/s');
  printTarget(`against ${FIRST_RELEASE}`, rate('now', 'changed') / rate('first', 'changed'), { atLeast: 1 });
}

async function onPostgres() {
  if (!isInstalled('postgres')) return heading(`PostgreSQL is not installed, so it was left out. ${INSTALL_ADVICE}`);
  const server = await startServer('postgres');
  const size = 'SELECT sum(pg_total_relation_size(relid)) AS bytes FROM pg_stat_user_tables';
  const emptyDatabase = async () => {
    const db = connect(server.dsn);
    await db.execAsync('DROP SCHEMA public CASCADE; CREATE SCHEMA public').finally(() => db.close());
    return server.dsn;
  };
  await refreshes('PostgreSQL (same machine, fsync off)', emptyDatabase, size).finally(() => server.remove());
}

process.env.no_proxy = '127.0.0.1';
try {
  await againstFeedsmith();
  hugeFeed();
  const size = 'SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size';
  await refreshes('SQLite', () => emptied('many.db'), size);
  await onPostgres();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
