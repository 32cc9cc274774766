import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import autocannon from 'autocannon';
import Database from 'better-sqlite3';
import { createHandler } from 'rowloom/site';
import { heading, median, printFigures, printGrowth, printTarget, SMOKE, race as timeEach } from '../measure.mjs';
import { serve, start, stopAll } from '../site/servers.mjs';

const PAGE = `<!DOCTYPE html><html lang="en"><title>Guest book</title>
<script type="application/sql" id="sign">INSERT INTO guest (name, age, note) VALUES (:name, :age, :note)</script>
<form row-action="sign">
  <input name="name" required maxlength="40"> <input name="age" type="number" min="0" max="130">
  <textarea name="note" maxlength="500"></textarea> <p row-error></p> <button>Sign</button>
</form>`;
const ROW = { name: 'Zoë Example', age: 36, note: 'Tea & biscuits were good. We will be back.' };
const PEER = 'Hono with the same insert';

const folder = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));

/** Both servers open it with better-sqlite3's defaults, so their commits are equally durable. */
function guestBook(name) {
  const db = new Database(join(folder, name));
  db.pragma('journal_mode = WAL');
  db.exec('CREATE TABLE guest (guest_id INTEGER PRIMARY KEY, name TEXT NOT NULL, age INTEGER, note TEXT)');
  return db;
}

/** Posts a second. Each must get a 303, and have its row. */
async function postRate({ url, db }, connections) {
  const count = db.prepare('SELECT coalesce(max(guest_id), 0) FROM guest').pluck();
  const before = count.get();
  const result = await autocannon({
    url,
    connections,
    duration: SMOKE ? 1 : 2,
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded', 'sec-fetch-site': 'same-origin' },
    body: String(new URLSearchParams({ ...ROW, 'row-form': 'sign' })),
  });
  assert.deepEqual([result.errors, Object.keys(result.statusCodeStats)], [0, ['303']]);
  assert.ok(count.get() - before >= result['3xx']);
  assert.deepEqual(db.prepare('SELECT name, age, note FROM guest ORDER BY guest_id DESC').get(), ROW);
  return result['3xx'] / result.duration;
}

async function race(servers, connections, rounds) {
  const names = Object.keys(servers);
  const rates = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names : names.toReversed())
      rates[name].push(await postRate(servers[name], connections));
  }
  return Object.fromEntries(names.map((name) => [name, median(rates[name])]));
}

const TABLE = `<script type="application/sql" id="items">SELECT item_id FROM item</script>
<script type="application/sql" id="rename">UPDATE item SET name = :name WHERE item_id = :item</script>
<table><tr row-query="items">
  <td><input name="name" required row-attr-form="edit-{item_id}"><p row-error="name"></p>
  <td><form row-action="rename" row-attr-id="edit-{item_id}"><input type="hidden" name="item" row-attr-value="item_id"></form>
</table>`;

/** The milliseconds of a post that is stored and of one that is refused, to a table with a form in each of its rows. */
async function timeTablePosts(rows) {
  const db = new Database(':memory:');
  db.exec(`CREATE TABLE item (item_id INTEGER PRIMARY KEY, name TEXT);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${rows}) INSERT INTO item SELECT i, '' FROM n`);
  const site = createHandler(join(folder, 'table'), { db, allowWrites: true });
  const posting = (name, status) => async () => {
    const body = new URLSearchParams({ item: rows, name });
    assert.equal((await site(new Request('http://localhost/', { method: 'POST', body }))).status, status);
  };
  const times = await timeEach({ stored: posting('Ada', 303), refused: posting('', 422) }, { rounds: 5, warmup: 1 });
  await site.close();
  db.close();
  return times;
}

process.env.no_proxy = '127.0.0.1';
const [ours, theirs] = [guestBook('ours.db'), guestBook('theirs.db')];
try {
  mkdirSync(join(folder, 'site'));
  writeFileSync(join(folder, 'site/index.html'), PAGE);
  const servers = {
    'rowloom serve': { db: ours, ...(await serve(join(folder, 'site'), ours.name, ['--allow-writes'])) },
    [PEER]: {
      db: theirs,
      ...(await start([fileURLToPath(new URL('../forms/hono.mjs', import.meta.url)), theirs.name])),
    },
  };
  // To warm up.
  await race(servers, 50, 1);

  const crowded = await race(servers, 50, SMOKE ? 1 : 5);
  heading('A form of three fields, posted to SQLite on loopback, with autocannon at 50 connections');
  printFigures(crowded, 'posts/s');
  printTarget(`against ${PEER}`, crowded['rowloom serve'] / crowded[PEER], { atLeast: 0.8 });

  heading('The same from one connection, where no posts share a commit');
  printFigures(await race(servers, 1, SMOKE ? 1 : 3), 'posts/s');

  mkdirSync(join(folder, 'table'));
  writeFileSync(join(folder, 'table/index.html'), TABLE);
  const sizes = SMOKE ? [10, 100] : [1000, 10_000];
  const [few, many] = [await timeTablePosts(sizes[0]), await timeTablePosts(sizes[1])];
  heading(`A post to one of ${sizes.join(' and of ')} table rows, each with a form and row-attr-form`);
  for (const name of Object.keys(few)) printGrowth(name, [few[name], many[name]], 20);
} finally {
  await stopAll();
  for (const db of [ours, theirs]) db.close();
  rmSync(folder, { recursive: true, force: true });
}
