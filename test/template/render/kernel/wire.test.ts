// A server's rows, read from the wire, must give the bytes and the errors that ordinary rows give.
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import mysql from 'mysql2';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect, qp, registerFormatter, template } from '../../../../src/rowloom.js';
import { toBytes } from '../../../../src/template/render/to-bytes.js';
import { numbers } from '../../../db/setup.js';
import { available, connectForTest, sharedDatabase } from '../../../support/databases.js';
import { proxyTo } from '../../../support/tcp-proxy.js';
import { templates } from '../generators.js';
import {
  EDGE_ROWS,
  edgeTable,
  MYSQL_DEFINITIONS,
  MYSQL_TYPES,
  POSTGRES_DEFINITIONS,
  POSTGRES_TYPES,
} from './server-types.js';
import { outcomeOf, watchKernel } from './ways.js';

const { numRuns } = fc.readConfigureGlobal();
const LIMITED = { readOnly: true, statementTimeoutMs: 50_000 };

const PLAIN = '<p class="a"/>\n';
/** A column that is only copied or tested may be read in another way than one that is formatted, so these are apart. */
const USES = [
  PLAIN,
  '<a row-attr-title="a" row-attr-class="a" row-attr-hidden="a" row-text="({a})"/><i row-if="a"/><b row-if="!a"/>\n',
  '<a row-attr-href="a" row-attr-cite="/{a}/{a}.html?q={a}" row-attr-action="/{...a}"/><img class="a"/>\n',
  '<i row-if-changed="a"/><time class="a" row-format="iso"/><b row-text="{a:number} {a:exact}"/><p row-html="a"/>\n',
];
registerFormatter('exact', (value) => `${value.constructor.name} ${Object.is(value, -0) ? '-0' : value}`);

interface Case {
  markup: string;
  type?: 'html' | 'xml';
  sql: string;
  parameters?: Record<string, number>;
}

const compiled = ({ markup, type }: Case) => template(markup, { type });

async function ordinaryWay(db, one: Case) {
  const { columns, rows } = await db.resultAsync(one.sql, one.parameters);
  return toBytes(compiled(one).compiled().partsFor({ columns }), rows, one.type ?? 'html');
}

const mainOf = (db, { type }: Case) =>
  qp(type === 'xml' ? '<?xml version="1.0"?><main/>' : '<main></main>', 'main', { db });
const into = async (main, one: Case) =>
  (await main.queryIntoAsync(one.sql, one.parameters ?? [], compiled(one))).toBuffer();

/** Each way to render a query, and the same from ordinary rows. */
const WAYS = {
  renderQueryAsync: {
    render: (db, one: Case) => compiled(one).renderQueryAsync(db, one.sql, one.parameters),
    ordinary: ordinaryWay,
  },
  stream: {
    render: (db, one: Case) => buffer(compiled(one).stream(db, one.sql, one.parameters)),
    ordinary: ordinaryWay,
  },
  queryIntoAsync: {
    render: (db, one: Case) => into(mainOf(db, one), one),
    ordinary(db, one: Case) {
      const held = mainOf(db, one);
      // A raw node in the user's hands makes the chain build nodes at once, from ordinary rows.
      held.get(0);
      return into(held, one);
    },
  },
};
const WAY_NAMES = Object.keys(WAYS);

/** Lengths of pieces: every byte apart, a few bytes, or about a message. */
const cuts = fc.oneof(fc.constant([1]), fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 5 }), {
  arbitrary: fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 2, maxLength: 8 }),
  weight: 3,
});

/** A pool of the user's, of one connection that has run `settings`. */
function borrowed(dsn: string, settings = '', options = {}) {
  if (dsn.startsWith('postgres')) {
    const pool = new pg.Pool({ connectionString: dsn, max: 1, options: settings, ...options });
    onTestFinished(() => pool.end());
    return connect(pool);
  }
  const pool = mysql.createPool({ uri: dsn, connectionLimit: 1, allowPublicKeyRetrieval: true, ...options });
  if (settings) pool.on('connection', (connection) => connection.query(settings));
  onTestFinished(() => pool.promise().end());
  return connect(pool);
}

const POOLS = { own: (dsn: string) => connectForTest(dsn, { poolSize: 1 }), borrowed };

const SERVERS = {
  postgres: { types: POSTGRES_TYPES, definitions: POSTGRES_DEFINITIONS },
  mysql: { types: MYSQL_TYPES, definitions: MYSQL_DEFINITIONS },
};

describe.each(['postgres', 'mysql'] as const)('rows from %s', (server) => {
  const test = it.skipIf(!available(server));
  const { types, definitions } = SERVERS[server];
  const postgres = server === 'postgres';
  const edges = sharedDatabase(server, (db) => db.execAsync(definitions + edgeTable(types)));

  /** PostgreSQL's statements may get a name, depending on whether they have parameters. */
  const queriesOf = (list: string) => [
    { sql: `SELECT ${list} FROM edge ORDER BY n` },
    ...(postgres ? [{ sql: `SELECT ${list} FROM edge WHERE n >= :least ORDER BY n`, parameters: { least: 0 } }] : []),
  ];

  async function expectSameError(db, one: Case) {
    for (const [way, { render, ordinary }] of Object.entries(WAYS)) {
      const expected = await outcomeOf(() => ordinary(db, one));
      expect(expected).toHaveProperty('code');
      expect(await outcomeOf(() => render(db, one)), way).toEqual(expected);
    }
  }

  async function expectSame(db, one: Case, label: string, ways = WAY_NAMES) {
    for (const way of ways) {
      const { render, ordinary } = WAYS[way];
      const expected = (await ordinary(db, one)).toString('latin1');
      expect(await outcomeOf(() => render(db, one)), `${label}, by ${way}: ${one.sql}`).toEqual(expected);
    }
  }

  /** Shows no difference, since one between megabytes can't be read. */
  async function expectSameLarge(db, one: Case) {
    const expected = await ordinaryWay(db, one);
    for (const way of ['renderQueryAsync', 'stream']) {
      expect((await WAYS[way].render(db, one)).equals(expected), `${way}: ${one.sql}`).toBe(true);
    }
  }

  async function expectEveryType(db, uses: string[], ways: string[]) {
    for (const [at, { type }] of types.entries()) {
      const [query] = queriesOf(`c${at} AS a`);
      for (const markup of uses) await expectSame(db, { markup, ...query }, type, ways);
    }
  }

  test('are the same for every type in every use', async () => {
    await expectEveryType(POOLS.own(edges.dsn), USES, ['renderQueryAsync']);
  });

  test('are the same for every type in a stream and in a document', async () => {
    await expectEveryType(POOLS.own(edges.dsn), [PLAIN], ['stream', 'queryIntoAsync']);
  });

  test.each(
    postgres
      ? [
          '-c TimeZone=America/St_Johns -c bytea_output=escape -c extra_float_digits=0',
          '-c DateStyle=German -c IntervalStyle=iso_8601',
        ]
      : ["SET sql_mode = 'PAD_CHAR_TO_FULL_LENGTH', time_zone = '-03:30'", 'SET NAMES latin1'],
  )('are the same for every type on a borrowed pool with %s', async (settings) => {
    await expectEveryType(borrowed(edges.dsn, settings), [PLAIN], ['renderQueryAsync']);
  });

  test.each(
    postgres
      ? [{ pipeline: true }, { binary: true }, { types: { getTypeParser: () => () => 'parsed' } }]
      : [
          { disableEval: true },
          { typeCast: () => 'cast', bigNumberStrings: true, decimalNumbers: true, timezone: '+02:00' },
        ],
  )('are the same for every type on a borrowed pool with the options %o', async (options) => {
    await expectEveryType(borrowed(edges.dsn, '', options), [PLAIN], ['renderQueryAsync']);
  });

  test('are the same when they are computed', async () => {
    const db = POOLS.own(edges.dsn);
    const lists = postgres
      ? ['n / 7.0', 'n > 3', 'NULL', "'a'", "json_build_object('n', n)", 'ARRAY[n]', 'ROW(n, 1)', 'pg_sleep(0)']
      : [
          'n / 7',
          'n > 3',
          'NULL',
          "'a'",
          "json_object('n', n)",
          'n * 1e-7',
          '~n',
          'from_unixtime(n / 8)',
          'char(n + 100)',
        ];
    for (const list of lists) {
      for (const query of queriesOf(`${list} AS a`)) await expectSame(db, { markup: PLAIN, ...query }, list);
    }
  });

  test('are the same in a wide result, of which the template reads some columns', async () => {
    const markup = types.map(({ isCommon }, at) => (isCommon ? `<i class="c${at}"/>` : '')).join('');
    const db = POOLS.own(edges.dsn);
    for (const query of queriesOf('edge.*')) await expectSame(db, { markup, ...query }, 'all columns');
  });

  describe.each(Object.keys(POOLS))('on a pool that is %s', (pool) => {
    test.each(WAY_NAMES)('go to the kernel by %s, if their type is a common one', async (way) => {
      const db = connect(POOLS[pool](edges.dsn), LIMITED);
      const kernel = watchKernel();
      const missed = [];
      for (const [at, { type, isCommon }] of types.entries()) {
        if (!isCommon) continue;
        for (const query of queriesOf(`c${at} AS a`)) {
          await WAYS[way].render(db, { markup: PLAIN, ...query });
          if (kernel.take().rows !== EDGE_ROWS) missed.push(`${type}: ${query.sql}`);
        }
      }
      expect(missed).toEqual([]);
    });

    test('are the same for any template, wherever the messages are split', async () => {
      const proxy = await proxyTo(edges.dsn);
      const db = POOLS[pool](proxy.dsn);
      const kernel = watchKernel();
      const column = fc.nat(types.length - 1).map((at) => `c${at}`);
      const cases = fc.record({
        markup: templates,
        type: fc.constantFrom('html', 'xml'),
        a: column,
        b: column,
        html: fc.oneof(column, fc.constant("'<p>a<b onclick=x>'")),
        // Most columns hold no list, which is an error.
        list: fc.oneof({ arbitrary: fc.constantFrom("'[]'", `'[1,"<"]'`, `'[{"a":2}]'`, 'NULL'), weight: 5 }, column),
        least: fc.nat(EDGE_ROWS - 10),
        count: fc.constantFrom(8, 9, 10, 8, 9, 10, 1, 0),
        isBound: fc.boolean(),
        isLimited: fc.boolean(),
        way: fc.constantFrom(...WAY_NAMES),
        lengths: cuts,
      });
      const runs = { all: 0, byKernel: 0 };
      const property = fc.asyncProperty(cases, async ({ a, b, html, list, least, count, isBound, ...rest }) => {
        const sql = `SELECT ${a} AS a, ${b} AS b, ${html} AS html, ${list} AS list
          FROM edge WHERE n >= ${isBound ? ':least' : least} ORDER BY n LIMIT ${count}`;
        const one = { markup: rest.markup, type: rest.type, sql, parameters: isBound ? { least } : undefined };
        const { render, ordinary } = WAYS[rest.way];
        proxy.cut([]);
        kernel.take();
        const expected = await outcomeOf(() => ordinary(db, one));
        expect(kernel.take().rows).toBe(0);
        proxy.cut(rest.lengths);
        // The second run may use what the first has prepared or learnt.
        for (const _ of [1, 2]) {
          expect(await outcomeOf(() => render(rest.isLimited ? connect(db, LIMITED) : db, one))).toEqual(expected);
        }
        runs.all++;
        if (kernel.take().rows > 0) runs.byKernel++;
      });
      await fc.assert(property, { numRuns: numRuns / 5 });
      // Otherwise the comparison would show nothing.
      expect(runs.byKernel / runs.all).toBeGreaterThan(0.25);
    });
  });

  test('give the same error when the query fails after some rows, and leave the connection usable', async () => {
    const proxy = await proxyTo(edges.dsn);
    const db = POOLS.own(proxy.dsn);
    const failing = queriesOf('(SELECT 1 FROM edge AS e WHERE e.n = 0 OR edge.n = 20) AS a');
    for (const lengths of [[], [7]]) {
      proxy.cut(lengths);
      for (const query of failing) {
        await expectSameError(db, { markup: PLAIN, ...query });
        await expectSame(db, { markup: PLAIN, ...queriesOf('n AS a')[0] }, 'afterwards');
      }
    }
  });

  test.each([
    ['a template that names no column', { markup: '<p row-text="absent"/>', sql: 'SELECT n FROM edge WHERE n < 0' }],
    ['a query that names no column', { markup: PLAIN, sql: 'SELECT absent AS a FROM edge' }],
    ['a missing parameter', { markup: PLAIN, sql: 'SELECT n AS a FROM edge WHERE n > :absent', parameters: {} }],
  ])('give the same error for %s', async (_, one) => {
    await expectSameError(POOLS.own(edges.dsn), one);
  });

  describe('that are long, and so are worked on as they come,', () => {
    const long = (value: string) =>
      `SELECT ${value} AS a, repeat('y', 100) AS b FROM (${numbers(server, 2000)}) AS up ORDER BY n`;
    const markup = '<i row-if-changed="a" class="a"/><b class="b"/>\n';

    test.each([
      ['values that repeat across batches', 'floor(n / 7)'],
      [
        'the separator in one late value',
        `CASE WHEN n = 1500 THEN concat('a', ${postgres ? 'chr(31)' : 'char(31 USING utf8mb4)'}) END`,
      ],
    ])('are the same with %s', async (name, value) => {
      const kernel = watchKernel();
      await expectSame(POOLS.own(edges.dsn), { markup, sql: long(value) }, name);
      expect(kernel.take().rows).toBeGreaterThan(1000);
    });

    test("give a late error of the query's rather than an early one of the template's", async () => {
      const failing = "CASE WHEN n < 1900 THEN 'no list' ELSE (SELECT 'x' FROM edge WHERE edge.n < up.n) END";
      const one = { markup: '<i row-each="a"/><b class="b"/>', sql: long(failing) };
      const render = (sql: string) =>
        outcomeOf(() => WAYS.renderQueryAsync.render(POOLS.own(edges.dsn), { ...one, sql }));
      expect([(await render(one.sql)).code, (await render(long("'no list'"))).code]).toEqual(['SQL', 'VALUE']);
    });

    test('leave no large buffer behind a short output that follows', async () => {
      const [db, rows] = [POOLS.own(edges.dsn), template('<p class="a"/>')];
      await rows.renderQueryAsync(db, long("repeat('x', 1000)"));
      expect((await rows.renderQueryAsync(db, long('n'))).buffer.byteLength).toBeLessThan(100_000);
    });

    test('are still in the result that getStatement() gives', async () => {
      const main = await mainOf(POOLS.own(edges.dsn), {}).queryIntoAsync(long('n'), [], PLAIN);
      const rows = postgres ? main.getStatement().rows : main.getStatement()[0];
      expect([rows.length, rows.at(-1)]).toEqual([2000, [2000, 'y'.repeat(100)]]);
    });
  });

  test('stay apart when several results arrive at once, and are written later', async () => {
    const proxy = await proxyTo(edges.dsn);
    const db = connectForTest(proxy.dsn, { poolSize: 3 });
    const all = [1, 2, 3, 4, 5, 6].map((n) => ({
      markup: PLAIN,
      sql: `SELECT repeat('${n}', n) AS a FROM edge ORDER BY n`,
    }));
    const expected = await Promise.all(all.map(async (one) => String(await WAYS.queryIntoAsync.ordinary(db, one))));
    proxy.cut([97]);
    const documents = await Promise.all(all.map((one) => mainOf(db, one).queryIntoAsync(one.sql, [], PLAIN)));
    expect(documents.map((main) => String(main.toBuffer()))).toEqual(expected);
  });

  if (postgres) {
    test('are the same with notices between them', async () => {
      const proxy = await proxyTo(edges.dsn);
      const db = POOLS.own(proxy.dsn);
      await db.execAsync(`CREATE FUNCTION noisy(n integer) RETURNS integer LANGUAGE plpgsql
        AS $$ BEGIN IF n % 3 = 0 THEN RAISE NOTICE 'row %', n; END IF; RETURN n; END $$`);
      for (const lengths of [[], [11]]) {
        proxy.cut(lengths);
        await expectSame(db, { markup: PLAIN, sql: 'SELECT noisy(n) AS a FROM edge' }, 'notices');
      }
    });

    test('leave a borrowed client its notifications, wherever they fall', async () => {
      const proxy = await proxyTo(edges.dsn);
      const db = borrowed(proxy.dsn);
      const heard = [];
      db.handle.on('connect', (client) => client.on('notification', ({ payload }) => heard.push(payload)));
      await db.handle.query('LISTEN news');
      const other = POOLS.own(edges.dsn);
      const sent = [];
      const one = { markup: PLAIN, sql: 'SELECT n AS a FROM edge WHERE n < 8 ORDER BY n' };
      const expected = String(await ordinaryWay(other, one));
      for (const length of [1, 2, 5, 13, 64, 1000]) {
        proxy.cut([length]);
        sent.push(`${length} ${'12Z'.repeat(20)}`);
        // The query starts while the pieces of the notification are still arriving.
        await other.runAsync("SELECT pg_notify('news', :text)", { text: sent.at(-1) });
        expect(String(await WAYS.renderQueryAsync.render(db, one))).toBe(expected);
      }
      await expect.poll(() => heard).toEqual(sent);
    });

    test("are the same when a borrowed pool's socket has a listener ahead of pg's", async () => {
      const db = borrowed(edges.dsn);
      db.handle.on('connect', (client) => client.connection.stream.prependListener('data', () => {}));
      await expectSame(db, { markup: PLAIN, sql: 'SELECT n AS a FROM edge ORDER BY n' }, 'a listener');
    });

    test('are the same in an encoding other than UTF-8', async () => {
      const db = borrowed(edges.dsn);
      await db.handle.query("SET client_encoding = 'LATIN1'");
      await expectSame(db, { markup: PLAIN, sql: "SELECT chr(200 + n % 50) || '<' AS a FROM edge" }, 'LATIN1');
    });

    test('give the same error when the server ends the connection after some rows', async () => {
      const sql = 'SELECT CASE WHEN n = 20 THEN pg_terminate_backend(pg_backend_pid()) END AS a FROM edge ORDER BY n';
      await expectSameError(POOLS.own(edges.dsn), { markup: PLAIN, sql });
    });

    test('come from a write that runs once, even if the kernel cannot take them', async () => {
      const db = POOLS.own(edges.dsn);
      await db.execAsync('CREATE TABLE written (a text)');
      const sql = 'INSERT INTO written SELECT chr(n) FROM generate_series(30, 39) AS n RETURNING a';
      await expectSame(db, { markup: PLAIN, sql }, 'a write');
      expect(await db.getAsync('SELECT count(*) AS n FROM written')).toEqual({ n: 10 * 2 * WAY_NAMES.length });
    });
  } else {
    test('are the same over a compressed connection', async () => {
      const db = POOLS.own(`${edges.dsn}?compress=true`);
      await expectSame(db, { markup: PLAIN, sql: "SELECT repeat('é<', n * 20) AS a FROM edge" }, 'compressed');
    });

    test('are the same when a row fills a packet of 16 MB, or needs two', async () => {
      const db = POOLS.own(edges.dsn);
      const half = 2 ** 23;
      // Each value has four bytes of length, and a binary row has two of its own. So row 2 is exactly 2^24 - 1 bytes.
      const sql = `SELECT repeat('x', CASE WHEN n IN (2, 4) THEN ${half} ELSE n END) AS a,
        repeat('y', CASE n WHEN 2 THEN ${half - 11} WHEN 4 THEN ${half + 9} ELSE n END) AS b FROM edge WHERE n < 8 ORDER BY n`;
      await expectSameLarge(db, { markup: '<p class="a"/><p class="b"/>', sql });
    });
  }

  test('are the same with values around 32 kB and 64 kB', async () => {
    const proxy = await proxyTo(edges.dsn);
    const db = POOLS.own(proxy.dsn);
    proxy.cut([65_536, 3, 20_011, 1]);
    const length = 'CASE WHEN n < 6 THEN 32761 + n WHEN n < 12 THEN 65523 + n WHEN n = 12 THEN 200000 ELSE n END';
    for (const query of queriesOf(`concat(repeat('x', ${length}), '😀&') AS a, n AS b`)) {
      await expectSameLarge(db, { markup: '<a class="a" row-attr-href="/{a}"/><i class="b"/>', ...query });
    }
  });

  test('are the same over many batches, when only a late one has a value that the kernel cannot take', async () => {
    const db = POOLS.own(edges.dsn);
    const late = `CASE WHEN x.n = 40 AND y.n = 40 THEN '\x1f' ELSE repeat('é', y.n * 2) END`;
    const sql = `SELECT x.n AS a, ${late} AS b FROM edge AS x, edge AS y ORDER BY x.n, y.n`;
    await expectSameLarge(db, { markup: '<h2 row-if-changed="a" class="a"/><p class="b"/>', sql });
  });
});
