import { randomBytes } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import { withConnection } from '../../../../src/db/connect.js';
import { violationMessages } from '../../../../src/site/forms/post/violations.js';
import { failure } from '../../../db/setup.js';
import { available, connectForTest, dialects, freshDatabase } from '../../../support/databases.js';
import { sql } from '../../sites.js';
import { database, handled } from '../posting.js';

/** An action, the fields that are posted to it, and its messages as "field: text", or its status if that is not 422. */
type Case = [action: string, fields: Record<string, string>, expected: string | number];

async function expectRefusals(db: string, cases: Case[]) {
  const pages = cases.map(([action, fields], at) => {
    const controls = Object.keys(fields).map(
      (name) => `<input name="${name}"><i row-error="${name}" title="${name}"></i>`,
    );
    return [
      `${at}.html`,
      `${sql('act', action)}<form row-action="act">${controls.join('')}<i row-error title="form"></i></form>`,
    ];
  });
  const { post, handler } = handled(Object.fromEntries(pages), db);
  const found: Case[] = [];
  for (const [at, [action, fields]] of cases.entries()) {
    const { status, text } = await post(`/${at}.html`, fields);
    const messages = [...text.matchAll(/<i title="(\w+)"[^>]*>([^<]*)/g)].map(([, name, said]) => `${name}: ${said}`);
    found.push([action, fields, status === 422 ? messages.join(' ') : status]);
  }
  await handler.close();
  const shown = (list: Case[]) =>
    list.map(([action, fields, said]) => `${action} ${JSON.stringify(fields).slice(0, 80)} -> ${said}`);
  expect(shown(found)).toEqual(shown(cases));
}

/** Adds a row to `table`. Each field is its column's name after an x, so that no name can be guessed from the other. */
function adding(table: string, values: Record<string, string>, expected: Case[2]): Case {
  const columns = Object.keys(values);
  const action = `INSERT INTO ${table} (${columns}) VALUES (${columns.map((name) => `:x${name}`)})`;
  return [action, Object.fromEntries(columns.map((name) => [`x${name}`, values[name]])), expected];
}

const IN_USE = 'This is already in use.';
const NOT_ALLOWED = 'This value is not allowed.';
const NOT_VALID = 'This is not a valid value.';
const UNKNOWN = 'Choose one that exists.';
const REFERRED_TO = 'form: Other rows still refer to this.';
const TOO_LONG = 'This is too long.';
const OUT_OF_RANGE = 'This is out of range.';
const NO_CHARACTER = 'This has a character that cannot be stored.';

describe.each(dialects)('a refusal by $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  test('is beside the fields that its rule reads, whatever the rule is named', async () => {
    const db = await database(
      `CREATE TABLE jar (name VARCHAR(20), length INTEGER, low INTEGER, high INTEGER, mail VARCHAR(20),
        folded VARCHAR(20) GENERATED ALWAYS AS (lower(mail)) STORED,
        CONSTRAINT low_rule CHECK ('it''s low' <> '' AND length(name) > 1), CONSTRAINT c2 CHECK (low <= high));
      CREATE UNIQUE INDEX name ON jar (length, high); CREATE UNIQUE INDEX i2 ON jar (folded);
      CREATE TABLE lid (size INTEGER CHECK (size > 0), code VARCHAR(9) UNIQUE);
      INSERT INTO jar (length, high, mail) VALUES (1, 1, 'a'); INSERT INTO lid VALUES (1, 'a')`,
      dialect,
    );
    const joint = 'This combination is already in use.';
    await expectRefusals(db, [
      adding('jar', { name: 'a', length: '2', low: '1' }, `xname: ${NOT_ALLOWED}`),
      adding('jar', { name: 'ab', low: '2', high: '1' }, `xlow: ${NOT_ALLOWED} xhigh: ${NOT_ALLOWED}`),
      adding('jar', { name: 'ab', length: '1', high: '1' }, `xlength: ${joint} xhigh: ${joint}`),
      adding('jar', { name: 'ab', mail: 'A' }, `xmail: ${IN_USE}`),
      ['INSERT INTO lid VALUES (:a, :b)', { a: '0', b: 'b' }, `a: ${NOT_ALLOWED}`],
      ['INSERT INTO lid (code) VALUES (:a), (:b)', { a: 'b', b: 'a' }, 'form: That already exists.'],
    ]);
  });

  test('finds the foreign key that failed, and which end of it', async () => {
    const db = await database(
      `CREATE TABLE maker (id INTEGER PRIMARY KEY); CREATE TABLE shelf (aisle INTEGER, place INTEGER, PRIMARY KEY (aisle, place));
      CREATE TABLE jar (id INTEGER PRIMARY KEY, maker INTEGER, parent INTEGER, aisle INTEGER, place INTEGER,
        FOREIGN KEY (maker) REFERENCES maker (id), FOREIGN KEY (parent) REFERENCES jar (id),
        FOREIGN KEY (aisle, place) REFERENCES shelf (aisle, place));
      INSERT INTO maker VALUES (1); INSERT INTO shelf VALUES (1, 1), (2, 2);
      INSERT INTO jar VALUES (1, 1, NULL, 1, 1); INSERT INTO jar VALUES (2, 1, 1, 1, 1)`,
      dialect,
    );
    await expectRefusals(db, [
      adding('jar', { id: '3', maker: '1', parent: '9' }, `xparent: ${UNKNOWN}`),
      adding('jar', { id: '3', maker: '', aisle: '1', place: '2' }, `xaisle: ${UNKNOWN} xplace: ${UNKNOWN}`),
      ['UPDATE jar SET maker = :a, place = :b', { a: '1', b: '2' }, `b: ${UNKNOWN}`],
      ['UPDATE jar SET maker = coalesce(:a, maker), parent = :b', { a: '9', b: '1' }, `a: ${UNKNOWN}`],
      [
        'INSERT INTO maker VALUES (:a); INSERT INTO jar (id, maker, parent) VALUES (3, :a, :b)',
        { a: '5', b: '9' },
        `b: ${UNKNOWN}`,
      ],
      ['UPDATE jar SET id = :a, maker = :b WHERE id = 1', { a: '7', b: '1' }, REFERRED_TO],
      ['UPDATE maker SET id = :a', { a: '7' }, REFERRED_TO],
    ]);
  });

  test('asks for a field to be filled in only if it is blank', async () => {
    const db = await database(
      'CREATE TABLE kit (id INTEGER, name TEXT); CREATE TABLE loan (kit INTEGER NOT NULL, note TEXT)',
      dialect,
    );
    const lookUp = 'INSERT INTO loan (kit) VALUES ((SELECT id FROM kit WHERE name = :name))';
    const missing = 'form: A value that is needed is missing.';
    await expectRefusals(db, [
      [lookUp, { name: '' }, 'name: Fill in this field.'],
      [lookUp, { name: 'Oar' }, `name: ${UNKNOWN}`],
      ['SELECT id AS kit FROM kit WHERE name = :kit; INSERT INTO loan (kit) VALUES (:kit)', { kit: 'Oar' }, missing],
      ['INSERT INTO loan (note) VALUES (:kit)', { kit: 'Oar' }, missing],
    ]);
  });

  if (dialect !== 'mysql')
    it.skipIf(skip)('traces a deferred constraint to the statement that broke it', async () => {
      const db = await database(
        `CREATE TABLE maker (id INTEGER PRIMARY KEY); CREATE TABLE draft (maker INTEGER);
      CREATE TABLE jar (maker INTEGER REFERENCES maker DEFERRABLE INITIALLY DEFERRED);
      INSERT INTO maker VALUES (1); INSERT INTO jar VALUES (1)`,
        dialect,
      );
      await expectRefusals(db, [
        ['INSERT INTO jar VALUES (:a); DELETE FROM draft', { a: '9' }, `a: ${UNKNOWN}`],
        ['DELETE FROM maker; INSERT INTO draft VALUES (:maker)', { maker: '9' }, REFERRED_TO],
      ]);
    });
});

describe('a refusal by SQLite', () => {
  it('is beside its field for an index on an expression, a key that is no integer, and bad JSON', async () => {
    const db = await database(
      `CREATE TABLE jar (id INTEGER PRIMARY KEY, name, tags CHECK (json_type(tags) = 'array'), note, size CHECK ("size" > 0));
      CREATE UNIQUE INDEX "it's" ON jar (lower(name)) WHERE note IS NULL; INSERT INTO jar (name) VALUES ('a')`,
    );
    await expectRefusals(db, [
      adding('jar', { name: 'A', note: '' }, `xname: ${IN_USE}`),
      adding('jar', { id: 'x', name: 'b' }, `xid: ${NOT_VALID}`),
      adding('jar', { name: '{', tags: '[' }, `xtags: ${NOT_VALID}`),
      ['INSERT INTO jar (size, name) VALUES (-:a, :b)', { a: '1', b: 'b' }, `a: ${NOT_ALLOWED}`],
      ['UPDATE jar SET note = json(:a), name = :b', { a: '{', b: 'b' }, `a: ${NOT_VALID}`],
      ['UPDATE jar SET note = json(name), name = :a', { a: 'b' }, 500],
    ]);
  });

  it('blames no field for a rule of another table that a trigger writes to', async () => {
    const db = await database(
      `CREATE TABLE jar (name); CREATE TABLE log (name UNIQUE); INSERT INTO log VALUES ('added');
      CREATE TRIGGER logged AFTER INSERT ON jar BEGIN INSERT INTO log VALUES ('added'); END;
      CREATE VIEW entry AS SELECT name FROM log;
      CREATE TRIGGER entered INSTEAD OF INSERT ON entry BEGIN INSERT INTO log VALUES (NEW.name); END`,
    );
    await expectRefusals(db, [
      adding('jar', { name: 'a' }, 'form: That already exists.'),
      adding('entry', { name: 'added' }, `xname: ${IN_USE}`),
    ]);
  });
});

describe.skipIf(!available('postgres'))('a refusal by PostgreSQL', () => {
  it('is beside the field whose value does not fit', async () => {
    const db = await database(
      `CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE DOMAIN needed AS text NOT NULL DEFAULT 'a';
      CREATE TABLE jar (a varchar(3), b varchar(3), n int, price numeric(3, 1), size positive, tag needed, day date,
        data jsonb, query tsquery, body text UNIQUE);
      INSERT INTO jar (n) VALUES (2000000000); CREATE PROCEDURE take(a int, b int) LANGUAGE sql AS ''`,
      'postgres',
    );
    await expectRefusals(db, [
      adding('jar', { tag: 'a', a: 'abc', b: 'abcd', n: '1' }, `xb: ${TOO_LONG}`),
      adding('jar', { a: 'x', n: 'x' }, `xn: ${NOT_VALID}`),
      adding('jar', { a: 'a', n: '3000000000' }, `xn: ${OUT_OF_RANGE}`),
      adding('jar', { n: '100', price: '100' }, `xprice: ${OUT_OF_RANGE}`),
      adding('jar', { a: 'a', day: '2026-02-30' }, `xday: ${OUT_OF_RANGE}`),
      adding('jar', { n: '0', size: '0' }, `xsize: ${NOT_ALLOWED}`),
      adding('jar', { a: '', tag: '' }, 'xtag: Fill in this field.'),
      adding('jar', { a: 'a', data: '{ $1' }, `xdata: ${NOT_VALID}`),
      adding('jar', { a: 'a', query: 'a b' }, `xquery: ${NOT_VALID}`),
      adding('jar', { a: 'a', data: '"\\u0000"' }, `xdata: ${NO_CHARACTER}`),
      adding('jar', { a: 'a', body: randomBytes(9000).toString('hex') }, `xbody: ${TOO_LONG}`),
      ['UPDATE jar SET a = :a, n = n + :more', { a: 'a', more: '2000000000' }, `more: ${OUT_OF_RANGE}`],
      ['UPDATE jar SET a = :a, size = n - :less', { a: 'a', less: '2000000000' }, `less: ${NOT_ALLOWED}`],
      ['CALL take(:one, :two)', { one: '1', two: 'x' }, `two: ${NOT_VALID}`],
    ]);
  });

  it('is beside the fields of an exclusion, a partition key, a view or an index on an expression', async () => {
    const db = await database(
      `CREATE TABLE stay (name text, first int, last int, CONSTRAINT c EXCLUDE USING gist (int4range(first, last) WITH &&));
      CREATE UNIQUE INDEX i ON stay (lower(name)); INSERT INTO stay VALUES ('a', 1, 5);
      CREATE VIEW late AS SELECT * FROM stay WHERE first > 9 WITH CHECK OPTION;
      CREATE TABLE sale (year int, n int CHECK (n > 0)) PARTITION BY LIST (year); CREATE TABLE one PARTITION OF sale FOR VALUES IN (1)`,
      'postgres',
    );
    const joint = 'This combination is already in use.';
    await expectRefusals(db, [
      adding('stay', { name: 'b', first: '2', last: '3' }, `xfirst: ${joint} xlast: ${joint}`),
      adding('stay', { name: 'A', first: '6', last: '7' }, `xname: ${IN_USE}`),
      adding('late', { name: 'b', first: '6' }, `xfirst: ${NOT_ALLOWED}`),
      adding('sale', { year: '2', n: '1' }, `xyear: ${NOT_ALLOWED}`),
      adding('sale', { year: '1', n: '0' }, `xn: ${NOT_ALLOWED}`),
    ]);
  });

  it('shows what an author raises, under any state', async () => {
    const db = await database(
      `CREATE TABLE jar (state text, n int);
      CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF NEW.state = 'column' THEN RAISE 'Sorry: no.' USING COLUMN = 'n'; END IF;
        IF NEW.state = 'bare' THEN RAISE check_violation; END IF;
        IF NEW.state = 'slip' THEN PERFORM nope FROM jar; END IF;
        RAISE 'n: Too many.' USING ERRCODE = NEW.state;
      END $$;
      CREATE TRIGGER refuse BEFORE INSERT ON jar FOR EACH ROW EXECUTE FUNCTION refuse()`,
      'postgres',
    );
    await expectRefusals(db, [
      ...['45000', 'check_violation', '42501', 'EMPTY', '57014'].map((state) =>
        adding('jar', { state, n: '1' }, 'xn: Too many.'),
      ),
      adding('jar', { state: 'column', n: '1' }, 'xn: Sorry: no.'),
      adding('jar', { state: 'bare' }, 'form: These values are not allowed.'),
      adding('jar', { state: 'slip' }, 500),
    ]);
  });

  it("tells a row policy from a missing right, which is the site's fault", async () => {
    const role = `test_${randomBytes(8).toString('hex')}`;
    const server = process.env.ROWLOOM_TEST_POSTGRES as string;
    onTestFinished(() => withConnection(server, {}, (admin) => admin.execAsync(`DROP ROLE ${role}`)));
    const db = await database(
      `CREATE ROLE ${role} LOGIN PASSWORD 'made-up'; CREATE TABLE secret (n int);
      CREATE TABLE jar (name text, n int); ALTER TABLE jar ENABLE ROW LEVEL SECURITY; GRANT ALL ON jar TO ${role};
      CREATE POLICY few ON jar FOR INSERT WITH CHECK (n < 5); CREATE POLICY seen ON jar FOR SELECT USING (name <> '')`,
      'postgres',
    );
    await expectRefusals(Object.assign(new URL(db), { username: role, password: 'made-up' }).href, [
      adding('jar', { name: 'a', n: '9' }, 'xn: You may not save this value.'),
      adding('jar', { name: 'a' }, 'form: You may not make this change.'),
      adding('secret', { n: '1' }, 500),
    ]);
  });
});

describe.skipIf(!available('mysql'))('a refusal by MySQL', () => {
  const JARS = `CREATE TABLE jar (name varchar(3) CHARACTER SET latin1, note text, stock int unsigned, data json, code int UNIQUE);
    INSERT INTO jar (stock, code) VALUES (1, 1); CREATE VIEW full_jar AS SELECT * FROM jar WHERE stock > 0 WITH CHECK OPTION`;

  it('is beside the field whose value does not fit', async () => {
    const db = await database(
      `${JARS}; CREATE TABLE sale (year int, n int) PARTITION BY LIST (year) (PARTITION one VALUES IN (1))`,
      'mysql',
    );
    await expectRefusals(db, [
      adding('jar', { note: '日', name: '日' }, `xname: ${NO_CHARACTER}`),
      ['UPDATE jar SET note = :a WHERE name = :b', { a: '日', b: '日' }, `b: ${NO_CHARACTER}`],
      adding('jar', { note: 'a', stock: 'note' }, `xstock: ${NOT_VALID}`),
      ['UPDATE jar SET note = :a, stock = stock - CAST(:b AS SIGNED)', { a: 'a', b: '2' }, `b: ${OUT_OF_RANGE}`],
      adding('full_jar', { note: 'a', stock: '0' }, `xstock: ${NOT_ALLOWED}`),
      adding('full_jar', { code: '1', stock: '1' }, `xcode: ${IN_USE}`),
      adding('sale', { year: '2', n: '1' }, `xyear: ${NOT_ALLOWED}`),
    ]);
  });

  it('shows what an author signals, under any state and number', async () => {
    const signals = [
      ["'45000'", 30001],
      ["'45000'", 1062],
      ["'23000'", 1062],
      ["'23000'", 1452],
      ["'HY000'", 1001],
      ["'HY000'", 3001],
      ["'02000'", 1643],
      ["'U0001'", 1146],
    ].map(
      ([state, errno], at) =>
        `WHEN ${at} THEN SIGNAL SQLSTATE ${state} SET MESSAGE_TEXT = 'n: Too many.', MYSQL_ERRNO = ${errno};`,
    );
    const db = await database(
      `CREATE TABLE jar (n int); CREATE TRIGGER refuse BEFORE INSERT ON jar FOR EACH ROW BEGIN CASE NEW.n ${signals.join(' ')}
        WHEN 20 THEN SIGNAL SQLSTATE '45000'; ELSE DELETE FROM nowhere; END CASE; END`,
      'mysql',
    );
    await expectRefusals(db, [
      ...signals.map((_, at) => adding('jar', { n: `${at}` }, 'xn: Too many.')),
      adding('jar', { n: '20' }, 'form: These values are not allowed.'),
      adding('jar', { n: '21' }, 500),
    ]);
  });

  it.each(['de_DE', 'fr_FR', 'ja_JP'])('is beside its field when the server speaks %s', async (language) => {
    const db = connectForTest(await freshDatabase('mysql'), { poolSize: 1 });
    await db.execAsync(`${JARS}; SET lc_messages = '${language}'`);
    const statement = 'INSERT INTO jar (name, stock, code) VALUES (:a, :b, :c)';
    const said = async (values: object) => {
      const bindings = { a: 'a', b: 1, c: 2, ...values };
      const attempt = { steps: [{ sql: statement, bindings }], isComplete: false, fields: ['a', 'b', 'c'] };
      return violationMessages(await failure(db.runAsync(statement, bindings)), attempt as never, db);
    };
    expect(await said({ a: 'long' })).toEqual([{ field: 'a', text: TOO_LONG }]);
    expect(await said({ b: 'name' })).toEqual([{ field: 'b', text: NOT_VALID }]);
    expect(await said({ c: 1 })).toEqual([{ field: 'c', text: IN_USE }]);
  });
});
