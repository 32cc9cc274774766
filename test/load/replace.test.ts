import { describe, expect, it, onTestFinished } from 'vitest';
import { listTables } from '../../src/db/catalog.js';
import { gate } from '../db/setup.js';
import { available, connectForTest, dialects } from '../support/databases.js';
import { databaseWith } from './tables.js';

const replace = { replace: true };
const TABLE = 'CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1)';
const part = (name = 'part', target = 't', action = 'CASCADE') =>
  `CREATE TABLE ${name} (t_id INTEGER, FOREIGN KEY (t_id) REFERENCES ${target} (id) ON DELETE ${action});
  INSERT INTO ${name} VALUES (1)`;

describe.each(dialects)('on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)("runs the table's own DELETE triggers, and says so", async () => {
    const log = 'INSERT INTO log VALUES (old.id)';
    const body = { sqlite: `BEGIN ${log}; END`, postgres: 'EXECUTE FUNCTION note()', mysql: log }[dialect];
    const { load, rows } = await databaseWith(
      dialect,
      `${TABLE}; CREATE TABLE log (id INTEGER);
      ${dialect === 'postgres' ? `CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${log}; RETURN old; END $$;` : ''}
      CREATE TRIGGER noted AFTER DELETE ON t FOR EACH ROW ${body}`,
    );
    expect((await load('id\n2', replace)).warnings).toEqual([
      expect.stringContaining('DELETE triggers or rules (noted)'),
    ]);
    expect([await rows(), await rows('log')]).toEqual([[[2]], [[1]]]);
  });

  if (dialect === 'sqlite') return;

  it.skipIf(skip)('waits for a row that is coming to refer to the table', async () => {
    const { dsn, load, rows } = await databaseWith(dialect, `${TABLE}; ${part()}; DELETE FROM part`);
    const inserted = gate();
    const other = connectForTest(dsn).transactionAsync(async (tx) => {
      await tx.runAsync('INSERT INTO part VALUES (1)');
      inserted.open();
      await tx.runAsync(`SELECT ${dialect === 'postgres' ? 'pg_sleep' : 'sleep'}(0.3)`);
    });
    await inserted.opened;
    await expect(load('id\n2', replace)).rejects.toThrow('rows of "part" refer to them');
    await other;
    expect(await rows('part')).toEqual([[1]]);
  });
});

describe('on SQLite', () => {
  it.each([
    ['in another case', `${TABLE}; ${part('part', 'T', 'SET NULL')}`],
    ['among temporary tables', `${TABLE}; ${part()}`.replaceAll('TABLE', 'TEMP TABLE')],
    ['in an attached database', `ATTACH ':memory:' AS side; ${TABLE}; ${part()}`.replaceAll('TABLE ', 'TABLE side.')],
  ])('finds a foreign key %s', async (_, schema) => {
    const { load, rows } = await databaseWith('sqlite', schema);
    await expect(load('id\n2', replace)).rejects.toThrow('rows of "part" refer to them');
    await expect(load('id\n2', { recreate: true })).rejects.toThrow('"part" has a foreign key to it');
    expect(await rows('part')).toEqual([[1]]);
  });

  it('recreates a table in the database that had it', async () => {
    const { load, rows } = await databaseWith('sqlite', "ATTACH ':memory:' AS side; CREATE TABLE side.t (a)");
    await load('id\n2', { recreate: true });
    expect(await rows('side.t')).toEqual([[2]]);
  });

  it('refuses if a trigger keeps a row', async () => {
    const { load, rows } = await databaseWith(
      'sqlite',
      `${TABLE}; CREATE TRIGGER keep BEFORE DELETE ON t BEGIN SELECT RAISE(IGNORE); END`,
    );
    await expect(load('id\n2', replace)).rejects.toThrow('(keep) keep some from being deleted');
    expect(await rows()).toEqual([[1]]);
  });
});

describe.skipIf(!available('postgres'))('on PostgreSQL', () => {
  it('refuses where rows that the user cannot see could be changed', async () => {
    const { db, loadWith, rows } = await databaseWith(
      'postgres',
      `${TABLE}; CREATE SCHEMA side; ${part('side.part', 't', 'SET NULL')}`,
    );
    const unseen = 'rows of "side.part" may refer to them, and this user cannot read all of that table';
    await expect((await loadWith('ALL ON t'))('id\n2', replace)).rejects.toThrow(unseen);
    await db.execAsync('ALTER TABLE side.part ENABLE ROW LEVEL SECURITY');
    const load = await loadWith('ALL ON t, side.part', 'USAGE ON SCHEMA side');
    await expect(load('id\n2', replace)).rejects.toThrow(unseen);
    expect([await rows(), await rows('side.part')]).toEqual([[[1]], [[1]]]);
  });

  it('leaves a key that cannot cascade to the server', async () => {
    const { db, loadWith, rows } = await databaseWith('postgres', `${TABLE}; ${part('part', 't', 'RESTRICT')}`);
    const load = await loadWith('INSERT, DELETE ON t');
    await expect(load('id\n2', replace)).rejects.toThrow('other rows refer to them');
    await db.execAsync('DELETE FROM part');
    await load('id\n2', replace);
    expect(await rows()).toEqual([[2]]);
  });

  it('follows keys to the parents and the children of partitions', async () => {
    const { db, load, rows } = await databaseWith(
      'postgres',
      `
      CREATE TABLE whole (id integer PRIMARY KEY, boss integer REFERENCES whole ON DELETE CASCADE) PARTITION BY RANGE (id);
      CREATE TABLE t PARTITION OF whole FOR VALUES FROM (0) TO (10); CREATE TABLE rest PARTITION OF whole DEFAULT;
      INSERT INTO whole VALUES (1, NULL), (2, 1), (11, NULL), (12, 11); ${part('part', 'whole')}`,
    );
    await expect(load('id\n3', replace)).rejects.toThrow('rows of "part" refer to them');
    await db.execAsync('UPDATE part SET t_id = 11; UPDATE whole SET boss = 1 WHERE id = 12');
    await expect(load('id\n3', replace)).rejects.toThrow('rows of "whole" refer to them');
    await db.execAsync('UPDATE whole SET boss = 11 WHERE id = 12');
    await load('id\n1', replace);
    await db.execAsync(`DROP TABLE part; ${part('direct')}`);
    await expect(load('id\n3', { ...replace, table: 'whole' })).rejects.toThrow('rows of "direct" refer to them');
    await db.execAsync('DROP TABLE direct; ALTER TABLE whole DROP COLUMN boss');
    await expect(load('id\n3', { recreate: true })).rejects.toThrow('its rows are part of whole');
    expect(await rows('whole')).toEqual([[1], [11], [12]]);
    await load('id\n3\n13', { ...replace, table: 'whole' });
    expect(await rows('whole')).toEqual([[3], [13]]);
  });

  it('refuses where an heir, a rule or a policy would keep rows', async () => {
    const { db, load, loadWith, rows } = await databaseWith(
      'postgres',
      `${TABLE};
      CREATE TABLE heir () INHERITS (t); INSERT INTO heir VALUES (5)`,
    );
    await expect(load('id\n2', replace)).rejects.toThrow('tables that inherit from it, such as heir');
    expect(await rows('heir')).toEqual([[5]]);
    await db.execAsync('DROP TABLE heir; CREATE RULE keep AS ON DELETE TO t DO INSTEAD NOTHING');
    await expect(load('id\n2', replace)).rejects.toThrow('(keep) keep some from being deleted');
    await db.execAsync(
      'DROP RULE keep ON t; ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON t USING (id > 1)',
    );
    const limited = await loadWith('ALL ON t');
    await expect(limited('id\n2', replace)).rejects.toThrow('a row policy may keep this user from deleting some');
    await db.execAsync('ALTER POLICY few ON t USING (true)');
    await limited('id\n2', replace);
    expect(await rows()).toEqual([[2]]);
  });
});

describe.skipIf(!available('mysql'))('on MySQL', () => {
  /** `side` is a second database. */
  async function withSide(schema: string) {
    const opened = await databaseWith('mysql', schema);
    const main = new URL(opened.dsn).pathname.slice(1);
    await opened.db.execAsync(`CREATE DATABASE ${main}_side`);
    onTestFinished(() => opened.db.execAsync(`DROP DATABASE ${main}_side`));
    return { ...opened, main, side: `${main}_side`, everything: `ALL ON \`${main.replace('_', '\\_')}\`.*` };
  }

  it('finds a key in another database, whether or not the user can see it', async () => {
    const { db, load, loadWith, rows, main, side, everything } = await withSide(TABLE);
    const [owner, writer] = [await loadWith(everything), await loadWith('SELECT, INSERT, DELETE ON t')];
    for (const loader of [owner, writer]) expect((await loader('id\n1', replace)).warnings).toEqual([]);
    await db.execAsync(part(`${side}.part`, `${main}.t`));
    await expect(load('id\n2', replace)).rejects.toThrow(`rows of "${side}.part" refer to them`);
    await expect(load('id\n2', { recreate: true })).rejects.toThrow('has a foreign key to it');
    for (const loader of [owner, writer])
      await expect(loader('id\n2', replace)).rejects.toThrow('rows of another table may refer');
    await expect(owner('id\n2', { recreate: true })).rejects.toThrow(/Cannot recreate "t".*Nothing changed/);
    expect([await rows(), await rows(`${side}.part`), await listTables(db)]).toMatchObject([
      [[1]],
      [[1]],
      [{ name: 't' }],
    ]);
    await db.execAsync('DELETE FROM t');
    expect(await rows(`${side}.part`)).toEqual([]);
  });

  it('never cascades where it cannot tell whether there is a key', async () => {
    const { db, loadWith, rows, main, side, everything } = await withSide(
      `${TABLE}; ALTER TABLE t ADD code INTEGER UNIQUE`,
    );
    await db.execAsync(part(`${side}.part`, `${main}.t`));
    const owner = await loadWith(everything);
    expect((await owner('id,code\n1,5', replace)).warnings).toEqual([]);
    const { warnings } = await (await loadWith('INSERT, DELETE ON t'))('id,code\n1,6', replace);
    expect(warnings).toEqual([expect.stringContaining('cannot see every table that may refer to "t"')]);
    await db.execAsync(part(`${side}.held`, `${main}.t`, 'RESTRICT'));
    await expect(owner('id,code\n2,7', replace)).rejects.toThrow('other rows refer to them');
    expect([await rows(), await rows(`${side}.part`)]).toEqual([[[1, 6]], [[1]]]);
  });

  it('leaves no spare table if the user may not drop one', async () => {
    const { db, loadWith } = await databaseWith('mysql', TABLE);
    const load = await loadWith('SELECT, INSERT, CREATE, CREATE TEMPORARY TABLES ON *');
    await expect(load('id\n2', { recreate: true })).rejects.toThrow('DROP command denied');
    expect(await listTables(db)).toMatchObject([{ name: 't' }]);
  });

  it("checks the new rows' own foreign keys", async () => {
    const { loadWith, everything } = await withSide(`${TABLE}; ${part()}`);
    const load = await loadWith(everything);
    await expect(load('t_id\n2', { ...replace, table: 'part' })).rejects.toThrow(/the input:2.*foreign key/);
  });
});

it.skipIf(!available('mysql'))('does not switch off the cascade that a trigger needs', async () => {
  const { loadWith, rows } = await databaseWith(
    'mysql',
    `${TABLE}; CREATE TABLE doc (id integer PRIMARY KEY); INSERT INTO doc VALUES (1); ${part('part', 'doc')};
    CREATE TRIGGER tidy AFTER DELETE ON t FOR EACH ROW DELETE FROM doc WHERE id = old.id`,
  );
  await expect((await loadWith('ALL ON *'))('id\n2', replace)).rejects.toThrow('its trigger tidy may need cascades');
  expect([await rows(), await rows('doc'), await rows('part')]).toEqual([[[1]], [[1]], [[1]]]);
});
