// Random tables are loaded and then edited through their generated forms. Each step must store exactly what it was
// given, or else change nothing.
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadTable } from '../../../src/load/exports.js';
import { available, connectForTest, dialects, freshDatabase } from '../../support/databases.js';
import { editableSite } from './editing.js';
import { POSTGRES_OWN_TYPES, REAL_TYPES, type RealType } from './real-types.js';

const RUNS = Math.ceil(fc.readConfigureGlobal().numRuns / 16);

const CONSTRAINTS = {
  sqlite: [
    '',
    '',
    'NOT NULL',
    'UNIQUE',
    'UNIQUE ON CONFLICT REPLACE',
    'UNIQUE ON CONFLICT IGNORE',
    'NOT NULL ON CONFLICT IGNORE',
    'CHECK',
  ],
  postgres: ['', '', 'NOT NULL', 'UNIQUE', 'UNIQUE DEFERRABLE INITIALLY DEFERRED', 'CHECK'],
  mysql: ['', '', 'NOT NULL', 'UNIQUE', 'CHECK'],
};

/** Each acts on row 2 alone, but for the log. `c` is the edited column. */
const TRIGGERS = {
  sqlite: (t, c) => ({
    log: `CREATE TRIGGER ${t}_x AFTER UPDATE ON ${t} BEGIN INSERT INTO log VALUES ('${t}'); END`,
    refuse: `CREATE TRIGGER ${t}_x BEFORE UPDATE ON ${t} WHEN OLD.id = 2 BEGIN SELECT RAISE(ABORT, 'No.'); END`,
    ignore: `CREATE TRIGGER ${t}_x BEFORE UPDATE ON ${t} WHEN OLD.id = 2 BEGIN SELECT RAISE(IGNORE); END`,
    undo: `CREATE TRIGGER ${t}_x AFTER UPDATE ON ${t} WHEN OLD.id = 2 BEGIN UPDATE ${t} SET ${c} = OLD.${c} WHERE id = 2; END`,
  }),
  postgres: (t, c) => {
    const trigger = (
      body,
    ) => `CREATE FUNCTION ${t}_x() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$;
      CREATE TRIGGER x BEFORE UPDATE ON ${t} FOR EACH ROW EXECUTE FUNCTION ${t}_x()`;
    return {
      log: trigger(`INSERT INTO log VALUES ('${t}')`),
      refuse: trigger("IF OLD.id = 2 THEN RAISE 'No.'; END IF"),
      ignore: `CREATE RULE x AS ON UPDATE TO ${t} WHERE OLD.id = 2 DO INSTEAD NOTHING`,
      undo: trigger(`IF OLD.id = 2 THEN NEW.${c} = OLD.${c}; END IF`),
    };
  },
  mysql: (t, c) => {
    const trigger = (body) => `CREATE TRIGGER ${t}_x BEFORE UPDATE ON ${t} FOR EACH ROW ${body}`;
    const undo = trigger(`SET NEW.${c} = IF(OLD.id = 2, OLD.${c}, NEW.${c})`);
    return {
      log: trigger(`INSERT INTO log VALUES ('${t}')`),
      refuse: trigger("IF OLD.id = 2 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'No.'; END IF"),
      ignore: undo,
      undo,
    };
  },
};

function tables(dialect) {
  const column = fc.constantFrom<RealType>(...REAL_TYPES[dialect]).chain((type) =>
    fc.record({
      type: fc.constant(type),
      constraint: fc.constantFrom<string>(...CONSTRAINTS[dialect]),
      loaded: fc.oneof(type.values, fc.constant(type.safe[2])),
      typed: fc.oneof({ weight: 3, arbitrary: type.values }, fc.constantFrom('', ...type.safe)),
    }),
  );
  const trigger = fc.constantFrom('', '', 'log', 'log', 'refuse', 'ignore', 'undo');
  return fc.record({ columns: fc.array(column, { minLength: 2, maxLength: 4 }), trigger, id: fc.constantFrom(1, 2) });
}

function definitionOf({ type, constraint }, at) {
  const isDropped = constraint.startsWith('UNIQUE') && type.isIndexable === false;
  const rule = constraint === 'CHECK' ? `CHECK (c${at} IS NOT NULL)` : isDropped ? '' : constraint;
  return `c${at} ${type.sql} ${rule}`;
}

const csv = (rows) =>
  Readable.from(rows.map((row) => `${row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`)}\n`));

describe.each([...dialects, { dialect: 'oracle-mysql', skip: !available('oracle-mysql') }])(
  'on $dialect',
  ({ dialect: server, skip }) => {
    it.skipIf(skip)(
      'a load and an edit store exactly what they are given, or change nothing',
      { timeout: 60_000 + RUNS * 3000 },
      async () => {
        const dsn = await freshDatabase(server as 'mysql');
        const db = connectForTest(dsn);
        const { dialect } = db;
        await db.execAsync(`CREATE TABLE log (name varchar(20)); ${dialect === 'postgres' ? POSTGRES_OWN_TYPES : ''}`);
        const seen = new Set<string>();
        let count = 0;

        const property = fc.asyncProperty(tables(dialect), async ({ columns, trigger, id }) => {
          const table = `t${++count}`;
          await db.execAsync(`CREATE TABLE ${table} (id integer PRIMARY KEY, ${columns.map(definitionOf)})`);
          if (trigger) await db.execAsync(TRIGGERS[dialect](table, 'c0')[trigger]);
          const meanings = ([key, ...values]: unknown[]) => [
            key,
            ...values.map((value, at) =>
              value === null || value === '' ? null : columns[at].type.meaning(String(value)),
            ),
          ];
          const stored = async () => (await db.resultAsync(`SELECT * FROM ${table} ORDER BY id`)).rows.map(meanings);
          const load = (rows, key?) =>
            loadTable(db, csv([['id', ...columns.map((_, at) => `c${at}`)], ...rows]), {
              table,
              key,
              from: 'csv',
              decimal: 'point',
            });

          const safe = [0, 1].map((row) => [row + 1, ...columns.map(({ type }) => type.safe[row])]);
          await load(safe);
          const third = [3, ...columns.map(({ loaded }) => loaded)];
          // With a key, no row may take the place of another.
          const key = columns.some(({ constraint }) => constraint.endsWith('REPLACE')) ? 'id' : undefined;
          const isLoaded = await load([third], key).then(
            // A table may skip a row, but then the load must say so.
            ({ rows, warnings }) => rows === 1 || void expect(warnings.join()).toContain('took 0 of the 1 rows'),
            (error) => void expect(error.message).toMatch(/^the input:2|In the SQL: COMMIT/),
          );
          seen.add(isLoaded ? 'loaded' : 'not loaded');
          const before = await stored();
          expect(before).toEqual([...safe, ...(isLoaded ? [third] : [])].map(meanings));

          const site = await editableSite(dsn, db, { all: false, table });
          const [{ typed, type, constraint }] = columns;
          const isUpload = type.sql.includes('binary');
          const changes = { c0: isUpload ? new File([typed], typed && 'a.bin') : typed };
          const shown = await site.open(`/${table}/${id}/edit.html`);
          const outcome = await site.post(`/${table}/${id}/edit.html`, { ...shown, ...changes }).finally(site.close);
          const isSaved = typeof outcome === 'string';
          seen.add(isSaved ? 'saved' : 'refused');
          const expected = structuredClone(before);
          if (isSaved && !(isUpload && typed === '')) expected[id - 1][1] = meanings([id, typed])[1];
          expect(await stored()).toEqual(expected);
          if (!isSaved) expect(outcome.message).not.toBe('');
          const isHarmless =
            type.safe.includes(typed) &&
            !constraint.startsWith('UNIQUE') &&
            (id === 1 || trigger === 'log' || !trigger);
          if (isHarmless) expect(outcome).toBe(`/${table}/${id}.html`);
          // One UPDATE if something changed, and none for a refusal.
          const { length: updates } = await db.allAsync('SELECT 1 FROM log WHERE name = ?', [table]);
          const hasChanged = JSON.stringify(expected) !== JSON.stringify(before);
          if (trigger === 'log' && (hasChanged || !isSaved || typed === shown.c0))
            expect(updates).toBe(hasChanged ? 1 : 0);
        });
        await fc.assert(property, { numRuns: RUNS, endOnFailure: true });
        expect([...seen].sort()).toEqual(['loaded', 'not loaded', 'refused', 'saved']);
      },
    );
  },
);
