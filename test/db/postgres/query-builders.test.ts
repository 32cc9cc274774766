// What docs/guides/connect-a-database.md says of Kysely and Drizzle on PostgreSQL.
import { count, inArray, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { date, pgTable, text } from 'drizzle-orm/pg-core';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { template } from '../../../src/rowloom.js';
import { available, sharedDatabase } from '../../support/databases.js';

const jar = pgTable('jar', { name: text('name'), made: date('made') });
const list = template('<i row-text="name"/>');

describe.skipIf(!available('postgres'))('a query builder on PostgreSQL', () => {
  const shared = sharedDatabase('postgres', (db) =>
    db.execAsync("CREATE TABLE jar (name text, made date); INSERT INTO jar VALUES ('Fig', '2026-01-02')"),
  );

  function openPool(options?: pg.PoolConfig) {
    const pool = new pg.Pool({ connectionString: shared.dsn, ...options });
    onTestFinished(() => pool.end());
    return pool;
  }

  it("has Kysely's SQL rendered through the same pool", async () => {
    const pool = openPool();
    const { sql, parameters } = new Kysely({ dialect: new PostgresDialect({ pool }) })
      .selectFrom('jar')
      .select('name')
      .where((where) => where('name', '=', where.fn.any(where.val(['Fig', 'Plum']))))
      .limit(5)
      .compile();
    expect(String(await list.renderQueryAsync(pool, sql, parameters))).toBe('<i>Fig</i>');
  });

  it("has Drizzle's SQL rendered in Drizzle's transaction", async () => {
    const client = await openPool().connect();
    onTestFinished(() => client.release());
    const undone = drizzle(client).transaction(async (tx) => {
      await tx.insert(jar).values({ name: 'Sloe' });
      const { sql, params } = tx
        .select()
        .from(jar)
        .where(inArray(jar.name, ['Sloe']))
        .toSQL();
      throw String(await list.renderQueryAsync(client, sql, params));
    });
    await expect(undone).rejects.toBe('<i>Sloe</i>');
    expect(
      await drizzle(client).select({ n: count(), raw: sql`count(*)`, made: jar.made }).from(jar).groupBy(jar.made),
    ).toEqual([{ n: 1, raw: '1', made: '2026-01-02' }]);
  });

  it("shows pg's counts and dates wrongly, unless they are read as text and numbers", async () => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    onTestFinished(() => void vi.unstubAllEnvs());
    const page = template('<p><b row-if="n">Some</b><i row-text="made" row-format="date"/></p>');
    const query = 'SELECT count(*) FILTER (WHERE false) AS n, max(made) AS made FROM jar';
    const parsers = { [pg.types.builtins.INT8]: Number, [pg.types.builtins.DATE]: String };
    const types = { getTypeParser: (type) => parsers[type] };
    const [pool, right] = [openPool(), '<p><i>January 2, 2026</i></p>'];
    expect(page.render((await pool.query(query)).rows)).toBe('<p><b>Some</b><i>January 1, 2026</i></p>');
    expect(page.render((await openPool({ types }).query(query)).rows)).toBe(right);
    expect(String(await page.renderQueryAsync(pool, query))).toBe(right);
  });
});
