import Sqlite from 'better-sqlite3';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { mayAskMachine } from '../../../src/db/sqlite/date-functions.js';
import { serveSite } from '../../../src/site/exports.js';
import { tempFolder } from '../../support/folders.js';
import { showing, writable } from '../serve/serving.js';
import { served, sql } from '../sites.js';

const SCHEMA = `CREATE TABLE sale (day, total);
  CREATE INDEX by_year ON sale (strftime('%Y', total));
  INSERT INTO sale VALUES ('2026-01-09', 1), ('2026-01-20 10:00:00.5', 2), (2461000, 4), (2461000.25, 8), (NULL, 16);
  CREATE VIEW moment AS SELECT max(strftime('%Y-%m-%d %H:%M:%f', day)) AS v FROM sale WHERE total = 0`;
const pause = () => new Promise((resolve) => setTimeout(resolve, 3));

async function site(query: string) {
  const { db, writer } = writable(SCHEMA);
  // Formatters as functions keep the pages in this process, where their statements can be counted.
  const server = await serveSite(tempFolder({ 'index.html': showing(query) }), {
    db,
    port: 0,
    formatters: { f: String },
  });
  onTestFinished(() => server.close());
  const get = async (search = '') => (await fetch(server.url + search)).text();
  async function distinct(search = '') {
    const seen = new Set<string>();
    for (let n = 0; n < 5; n++) seen.add(await pause().then(() => get(search)));
    return seen.size;
  }
  return { get, distinct, writer };
}

describe('a page with date functions', () => {
  it('is kept from its second request on, with the values that SQLite gives', async () => {
    const values = "strftime('%Y-%m', day), julianday(day), unixepoch(day), date(day, '+1 day'), timediff(day, 0)";
    const { get, writer } = await site(`SELECT group_concat(json_array(${values})) AS v FROM sale`);
    const first = await get();
    expect(first).toContain('2461049.5,1767916800,');
    expect(await get()).toBe(first);
    const statements = Object.getPrototypeOf(writer.prepare('SELECT 1'));
    const spies = [vi.spyOn(statements, 'get'), vi.spyOn(statements, 'all'), vi.spyOn(statements, 'iterate')];
    onTestFinished(() => void vi.restoreAllMocks());
    const runs = () =>
      spies.flatMap((spy) => spy.mock.contexts).filter((run) => /FROM sale/.test((run as Sqlite.Statement).source))
        .length;
    expect([await get(), runs()]).toEqual([first, 0]);
    writer.exec("UPDATE sale SET day = '2030-05-05' WHERE total = 1");
    expect(await get()).toContain('2030-05');
    expect(runs()).toBeGreaterThan(0);
  });

  it("is not kept once a row behind a view says 'now'", async () => {
    const { distinct, writer } = await site('SELECT v FROM moment');
    expect(await distinct()).toBe(1);
    writer.exec("INSERT INTO sale VALUES ('NOW', 0)");
    expect(await distinct()).toBe(5);
  });

  it("leaves a long download whole after another user's short one", async () => {
    const { db } = writable(`CREATE TABLE visit (who, day); INSERT INTO visit VALUES ('ada', '2026-01-09');
      WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c WHERE x < 9999) INSERT INTO visit SELECT 'bob', '2026-01-09' FROM c;
      INSERT INTO visit VALUES ('bob', 'now')`);
    const files = { 'days.csv': sql('q', "SELECT date(day), printf('%.200c', 'x') FROM visit WHERE who = :site_user") };
    const { url } = await served(files, { db, userHeader: 'x-user', formatters: { f: String } });
    const rowsFor = async (user: string) =>
      (await (await fetch(`${url}days.csv`, { headers: { 'x-user': user } })).text()).trim().split('\n').length - 1;
    expect([await rowsFor('ada'), await rowsFor('bob'), await rowsFor('bob')]).toEqual([1, 10_000, 10_000]);
  });

  it('is judged for each request', async () => {
    const { distinct } = await site("SELECT strftime('%H:%M:%f', :at) AS v");
    expect([await distinct('?at=10:00'), await distinct('?at=now'), await distinct('?at=subsec')]).toEqual([1, 5, 5]);
  });
});

it('doubts every call that SQLite itself refuses as not deterministic', () => {
  const db = new Sqlite(':memory:');
  onTestFinished(() => void db.close());
  const words = [
    'now',
    'Now',
    'now\0x',
    ' now',
    'subsec',
    'SUBSECOND',
    'localtime',
    'UTC',
    'auto',
    'unixepoch',
    'ceiling',
  ];
  const values = [...words, 'start of day', '+1 day', '10:00', '2026-01-09T10:00Z', '', Buffer.from('now'), 1, null];
  const lists = [[], ...values.map((a) => [a]), ...values.flatMap((a) => values.map((b) => [a, b]))];
  const refused: [string, typeof values][] = [];
  for (const name of ['date', 'time', 'datetime', 'julianday', 'unixepoch', 'strftime', 'timediff']) {
    for (const arity of name === 'timediff' ? [2] : [0, 1, 2]) {
      const table = `${name}${arity}`;
      db.exec(`CREATE TABLE ${table} (a, b, c AS (${name}(${['a', 'b'].slice(0, arity)})) STORED)`);
      const insert = db.prepare(`INSERT INTO ${table} VALUES (?, ?)`);
      for (const list of lists.filter(({ length }) => length === arity)) {
        try {
          insert.run(list[0] ?? null, list[1] ?? null);
        } catch {
          refused.push([name, list]);
        }
      }
    }
  }
  expect(refused.length).toBeGreaterThan(100);
  expect(refused.filter(([name, list]) => !mayAskMachine(name, list))).toEqual([]);
});
