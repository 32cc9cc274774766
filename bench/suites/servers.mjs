// From SQL on a database server to UTF-8 bytes, against each driver with each template.
import assert from 'node:assert';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse, serialize } from 'parse5';
import { connect, template } from 'rowloom';
import { INSTALL_ADVICE, isInstalled, startServer } from '../../scripts/servers.mjs';
import { heading, printFigures, printTarget, race, SMOKE } from '../measure.mjs';
import { DRIVERS } from '../servers/drivers.mjs';
import { SAYINGS, SAYINGS_PAGE } from '../servers/sayings.mjs';
import { LOAD_TOOL, raceServers, serve, start, stopAll } from '../site/servers.mjs';
import { articlePeers, salePeers } from '../templates/peers.mjs';
import { createRows, SQL, TEMPLATE, TEXTS } from '../templates/rows.mjs';

const MANY = SMOKE ? 100 : 10_000;
/** V8 optimises a function only after some thousands of calls. */
const SMALL = { calls: SMOKE ? 1 : 100, warmup: 30, rounds: 41 };

const POSTGRES = { dialect: 'postgres', time: 'timestamptz', analyze: 'VACUUM ANALYZE' };
const MYSQL = { dialect: 'mysql', time: 'datetime', analyze: 'ANALYZE TABLE' };
const SERVERS = {
  postgres: { label: 'PostgreSQL', ...POSTGRES, targets: { many: 2.3, 50: 1.6, 12: 1.1 } },
  mysql: { label: 'MariaDB', ...MYSQL, targets: { many: 1.5, 50: 1 } },
  'oracle-mysql': { label: 'MySQL', ...MYSQL, targets: { many: 1.5, 50: 1 } },
};

async function createTable({ db, analyze }, name, columns, rows) {
  await db.execAsync(`CREATE TABLE ${name} (id integer PRIMARY KEY, ${columns})`);
  for (let from = 0; from < rows.length; from += 500) {
    const batch = rows.slice(from, from + 500).map((row, at) => [from + at + 1, ...row]);
    const tuples = batch.map((row) => `(${row.map(() => '?')})`);
    await db.runAsync(`INSERT INTO ${name} VALUES ${tuples}`, batch.flat());
  }
  await db.execAsync(`${analyze} ${name}`);
}

/** Checks that all give the same document, times them, and says how many times as fast as the best peer we are. */
async function compare({ label, db, drivers }, title, { sql, values, atLeast, calls, warmup, rounds, ...templates }) {
  const { markup = TEMPLATE, peers = articlePeers(), inside = '' } = templates;
  const compiled = template(markup);
  const ours = () => compiled.renderQueryAsync(db, sql, values);
  const [theirs, reading] = [{}, {}];
  for (const [driverName, driver] of Object.entries(drivers)) {
    const read = driver.prepare(sql, values);
    reading[`only reading the rows with ${driverName}`] = async () => void (await read());
    for (const [name, render] of Object.entries(peers)) {
      theirs[`${driverName} with ${name}`] = async () => Buffer.from(render({ rows: await read() }));
    }
  }
  const documentOf = async (render) => serialize(parse(inside + (await render())));
  const expected = await documentOf(ours);
  for (const [name, render] of Object.entries(theirs)) {
    assert((await documentOf(render)) === expected, `${label}, ${title}: ${name} differs`);
  }
  const times = await race({ Rowloom: ours, ...theirs, ...reading }, { calls, warmup, rounds });
  heading(`${label}: ${title}`);
  printFigures(times);
  const ratio = Math.min(...Object.keys(theirs).map((name) => times[name])) / times.Rowloom;
  if (atLeast) printTarget('against the fastest peer', ratio, { atLeast });
  else printFigures({ 'against the fastest peer': ratio }, '×');
}

const articlesOf = (kind) => SQL.replace('item', `${kind}_item`);

async function manyArticles(server) {
  for (const [kind, text] of Object.entries(TEXTS)) {
    const rows = createRows(MANY, kind).prepare(SQL).raw().all();
    await createTable(server, `${kind}_item`, 'title text, link text, author text, summary text', rows);
    await compare(server, `${MANY} rows, ${text}`, { sql: articlesOf(kind), atLeast: server.targets.many });
  }
}

async function fewArticles(server) {
  for (const count of [50, 12]) {
    const sql = `${articlesOf('mixed')} ORDER BY id LIMIT ${count}`;
    const title = `${count} by ORDER BY … LIMIT on an index, mixed text`;
    await compare(server, title, { sql, atLeast: server.targets[count], ...SMALL });
  }
  const sql = `${articlesOf('mixed')} WHERE id > ? ORDER BY id LIMIT 12`;
  await compare(server, '12 chosen by a bound parameter', { sql, values: [MANY / 2], ...SMALL });
}

async function typedRows(server) {
  const rows = Array.from({ length: MANY }, (_, row) => [
    (((row * 7919) % 100_000) / 100).toFixed(2),
    new Date(Date.UTC(2026, 0, 1) + row * 3_001_000),
    row % 3 > 0,
    row % 4 ? null : row * 31,
  ]);
  await createTable(server, 'sale', `amount decimal(10, 2), sold ${server.time}, paid boolean, coupon integer`, rows);
  const columns = ['id', 'amount', 'sold', 'paid', 'coupon'];
  await compare(server, `${MANY} rows of integers, decimals, timestamps, booleans and NULLs`, {
    sql: `SELECT ${columns} FROM sale`,
    markup: `<tr>${columns.map((column) => `<td class="${column}"></td>`).join('')}</tr>`,
    peers: salePeers(),
    inside: '<table>',
  });
}

async function servedPage(server) {
  const rows = SAYINGS.map((saying) => [saying]);
  await createTable(server, 'saying', 'message text', rows);
  const site = mkdtempSync(join(tmpdir(), 'rowloom-bench-'));
  try {
    writeFileSync(join(site, 'index.html'), SAYINGS_PAGE);
    const peer = fileURLToPath(new URL('../servers/hono-eta.mjs', import.meta.url));
    const contenders = {
      'rowloom serve --no-cache': await serve(site, server.dsn, ['--no-cache']),
      'the same with --in-process': await serve(site, server.dsn, ['--no-cache', '--in-process']),
    };
    for (const name of Object.keys(server.drivers)) {
      contenders[`Hono with Eta and ${name}`] = await start([peer, name, server.dsn]);
    }
    const rates = await raceServers(contenders);
    const [ours, inProcess, ...theirs] = Object.values(rates);
    heading(`${server.label}: a sorted page of 13 rows, uncached, with ${LOAD_TOOL} at 50 connections`);
    printFigures(rates, 'requests/s');
    printTarget('against the faster peer', ours / Math.max(...theirs), { atLeast: 1.1 });
    printTarget('with --in-process', inProcess / Math.max(...theirs), { atLeast: 1.1 });
  } finally {
    await stopAll();
    rmSync(site, { recursive: true });
  }
}

async function measure(dsn, kind) {
  const server = { ...kind, dsn, db: connect(dsn), drivers: {} };
  try {
    for (const [name, open] of Object.entries(DRIVERS[kind.dialect])) server.drivers[name] = await open(dsn, 1);
    await manyArticles(server);
    await fewArticles(server);
    await typedRows(server);
    if (kind.dialect === 'postgres') await servedPage(server);
  } finally {
    await Promise.all([server.db, ...Object.values(server.drivers)].map((client) => client.close()));
  }
}

process.env.no_proxy = '127.0.0.1';
// As for scripts/servers.mjs, ROWLOOM_SERVERS chooses among them.
for (const name of process.env.ROWLOOM_SERVERS?.match(/[^,\s]+/g) ?? Object.keys(SERVERS)) {
  if (!Object.hasOwn(SERVERS, name)) continue;
  if (!isInstalled(name)) {
    const advice = name === 'oracle-mysql' ? 'Name the folder of its mysqld in ROWLOOM_MYSQL_BIN.' : INSTALL_ADVICE;
    heading(`${SERVERS[name].label} is not installed, so it was not measured. ${advice}`);
    continue;
  }
  const server = await startServer(name);
  try {
    await measure(server.dsn, SERVERS[name]);
  } finally {
    await server.remove();
  }
}
