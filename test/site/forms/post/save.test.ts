import { describe, expect, it } from 'vitest';
import { checkSite } from '../../../../src/site/exports.js';
import { available, dialects, serverDialects } from '../../../support/databases.js';
import { tempFolder } from '../../../support/folders.js';
import { run, sql } from '../../sites.js';
import { database, handled, markersIn, rowsOf } from '../posting.js';

const saving = (text) => `<script type="application/sql" id="save" row-save>${text}</script>`;

/** A page about row 1 of `jar`. Its `submit` gives the status, or else the messages with their fields. */
function editor(db, action, fields, { query = 'SELECT * FROM jar WHERE id = 1', more = '' } = {}) {
  const page = `<html row-query="jar">${sql('jar', query)}${saving(action)}<form row-action="save"${more}>${fields}</form>`;
  const site = handled({ 'index.html': page }, db);
  const open = async () => markersIn(await site.get('/'))[0];
  const submit = async (typed, marker?) => {
    const { status, text } = await site.post('/', { 'row-form': marker ?? (await open()), ...typed });
    const faulty = [...text.matchAll(/<[^>]* name="(\w+)"[^>]* aria-invalid/g)].map(([, name]) => `${name}: `);
    return status === 422 ? faulty.join('') + /class="row-error"[^>]*>([^<]*)/.exec(text)?.[1] : status;
  };
  return { ...site, open, submit };
}

const JAR = `CREATE TABLE jar (id ID_KEY, name varchar(9) DEFAULT 'Plain', price decimal(5, 2), edits integer DEFAULT 0);
  INSERT INTO jar (name, price) VALUES ('Oats', 2.5), ('Rye', 3)`;
const FIELDS = '<input name="name" class="name"><input name="price" class="price">';
const UPDATE = 'UPDATE jar SET name = :name, price = :price, edits = edits + 1 WHERE id = :id';
const NOT_TAKEN = 'The database did not take this, so nothing was changed.';
const jar = async (db) => (await rowsOf(db, 'SELECT name, price, edits FROM jar WHERE id = 1'))[0];

describe.each(dialects)('row-save on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('writes the fields that changed, and what reads no field', async () => {
    const db = await database(JAR, dialect);
    const { submit } = editor(db, UPDATE, FIELDS);
    expect([await submit({ name: 'Oats', price: '2.5' }), await jar(db)]).toEqual([303, ['Oats', 2.5, 1]]);
    expect([await submit({ name: 'Oats', price: '' }), await jar(db)]).toEqual([303, ['Oats', null, 2]]);
    expect([await submit({ price: '4' }), await jar(db)]).toEqual([303, ['Oats', 4, 3]]);
  });

  it.skipIf(skip)('takes another spelling of the stored value', async () => {
    const db = await database(`${JAR}; ALTER TABLE jar ADD opens time; UPDATE jar SET opens = '10:00:00'`, dialect);
    const update = 'UPDATE jar SET name = trim(:name), opens = :opens WHERE id = :id';
    const { submit } = editor(db, update, '<input name="name" class="name"><input name="opens" class="opens">');
    expect(await submit({ name: 'Oats ', opens: '10:00' })).toBe(303);
  });

  it.skipIf(skip)('names a blank field whose column needs a value', async () => {
    const db = await database(JAR.replace("DEFAULT 'Plain'", 'NOT NULL'), dialect);
    const { submit } = editor(db, 'INSERT INTO jar (name) VALUES (:name)', '<input name="name">');
    expect(await submit({ name: '' })).toBe('name: Fill in this field.');
  });

  it.skipIf(skip)('leaves a blank field to the default of its column, but not one that was cleared', async () => {
    const db = await database(JAR, dialect);
    const insert = 'INSERT INTO jar (name, edits) VALUES (:name, :edits)';
    await editor(db, insert, '<input name="name"><input name="edits" value="5">').submit({ name: '', edits: '' });
    await editor(db, insert, '<input name="name"><input name="edits">').submit({ name: '', edits: '' });
    expect(await rowsOf(db, 'SELECT name, edits FROM jar WHERE id > 2 ORDER BY id')).toEqual([
      ['Plain', null],
      ['Plain', 0],
    ]);
  });

  it.skipIf(skip)('refuses to overwrite a newer edit, with no check of its own', async () => {
    const db = await database(JAR, dialect);
    const { open, submit } = editor(db, UPDATE, FIELDS);
    const marker = await open();
    await run(db, "UPDATE jar SET name = 'Theirs' WHERE id = 1");
    expect(await submit({ name: 'Oats', price: '9' }, marker)).toMatch(/^Someone has changed this/);
    expect(await jar(db)).toEqual(['Theirs', 2.5, 0]);
  });

  it.skipIf(skip)('takes no row for a refusal, and several for a fault of the page', async () => {
    const db = await database(JAR, dialect);
    expect(await editor(db, `${UPDATE} AND price > 5`, FIELDS).submit({ name: 'New' })).toBe(NOT_TAKEN);
    expect(await editor(db, 'DELETE FROM jar WHERE price > 5', '').submit({})).toBe(NOT_TAKEN);
    const { submit, errors } = editor(db, `${UPDATE} OR id = 2`, FIELDS);
    expect([await submit({ name: 'New' }), await jar(db)]).toEqual([500, ['Oats', 2.5, 0]]);
    expect(errors).toEqual([expect.stringContaining('row-save is for one row')]);
  });
});

describe.each(serverDialects)('row-save on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('judges a value by the column as it is now', async () => {
    const db = await database(JAR, dialect);
    const { submit } = editor(db, UPDATE, FIELDS);
    expect(await submit({ price: '1.234' })).toBe('price: This has more than 2 decimals.');
    await run(db, `ALTER TABLE jar ${dialect === 'mysql' ? 'MODIFY price' : 'ALTER price TYPE'} decimal(6, 3)`);
    expect([await submit({ price: '1.234' }), await jar(db)]).toEqual([303, ['Oats', 1.234, 1]]);
  });
});

it('writes a value that the form only proposes, and the button that was pressed', async () => {
  const db = await database(JAR);
  const fields = '<input name="price" value="7"><button name="name" value="Sold">Sell</button>';
  await editor(db, UPDATE, fields).submit({ price: '7', name: 'Sold' });
  expect(await jar(db)).toEqual(['Sold', 7, 1]);
});

it('keeps a value that its field shows rounded', async () => {
  const db = await database(`${JAR}; UPDATE jar SET price = 2.499`);
  const fields = '<input name="price" row-attr-value="{price:number 2}"><input name="name" class="name">';
  await editor(db, UPDATE, fields).submit({ price: '2.50', name: 'Bran' });
  expect(await jar(db)).toEqual(['Bran', 2.499, 1]);
});

it.each([
  ['<select name="price"><option>4<option row-attr-selected="price">5</select>', '4'],
  ['<input name="price" type="hidden" row-attr-value="id">', '1'],
])('writes what %s sends over NULL', async (field, price) => {
  const db = await database(`${JAR}; UPDATE jar SET price = NULL`);
  await editor(db, 'UPDATE jar SET price = :price WHERE id = 1', field).submit({ price });
  expect(await jar(db)).toEqual(['Oats', Number(price), 0]);
});

it('refuses a change that a trigger undoes, also beside one that it lets pass', async () => {
  const db = await database(`${JAR};
    CREATE TRIGGER fixed AFTER UPDATE OF name ON jar BEGIN UPDATE jar SET name = OLD.name WHERE id = OLD.id; END`);
  const { submit } = editor(db, UPDATE.replace(':name', 'trim(:name)'), FIELDS);
  expect(await submit({ name: 'Bran', price: '9' })).toMatch(/^name: The database kept the value/);
  expect(await jar(db)).toEqual(['Oats', 2.5, 0]);
});

it.each([
  ['UPDATE jar SET name = :name, price = :price WHERE id = :id', 303],
  [UPDATE, expect.stringMatching(/^Someone has changed/)],
])('answers a double click on %s', async (update, second) => {
  const { open, submit } = editor(await database(JAR), update, FIELDS);
  const [marker, typed] = [await open(), { name: 'Bran', price: '2.5' }];
  expect([await submit(typed, marker), await submit(typed, marker)]).toEqual([303, second]);
});

it('refuses a row that a view ignores', async () => {
  const db = await database(`${JAR}; CREATE VIEW pot AS SELECT * FROM jar;
    CREATE TRIGGER new INSTEAD OF INSERT ON pot WHEN NEW.name <> 'Skip' BEGIN INSERT INTO jar (name) VALUES (NEW.name); END`);
  const { submit } = editor(db, 'INSERT INTO pot (name) VALUES (:name)', '<input name="name">');
  expect([await submit({ name: 'Skip' }), await submit({ name: 'Bran' })]).toEqual([NOT_TAKEN, 303]);
});

it('gives the columns of RETURNING also when nothing has changed', async () => {
  const db = await database(JAR);
  const { post, open } = editor(
    db,
    `${UPDATE.replace(', edits = edits + 1', '')} RETURNING lower(name) AS slug`,
    FIELDS,
    {
      more: ' row-redirect="/{slug}.html"',
    },
  );
  expect((await post('/', { 'row-form': await open(), name: 'Oats', price: '2.5' })).location).toBe('/oats.html');
});

it.each([
  ['IGNORE', 'name: This is already in use.'],
  ['REPLACE', 'name: This is already in use.'],
])('refuses what ON CONFLICT %s would let pass', async (way, message) => {
  const db = await database(JAR.replace("DEFAULT 'Plain'", `UNIQUE ON CONFLICT ${way}`));
  expect(await editor(db, UPDATE, FIELDS).submit({ name: 'Rye' })).toBe(message);
  const adding = editor(db, 'INSERT INTO jar (name) VALUES (:name)', '<input name="name">');
  expect([await adding.submit({ name: 'Rye' }), await adding.submit({ name: 'Bran' })]).toEqual([message, 303]);
  expect((await rowsOf(db, 'SELECT id, name FROM jar ORDER BY id')).join(' ')).toBe('1,Oats 2,Rye 3,Bran');
});

it('counts what a trigger does in the place of a statement', async () => {
  const db = await database(`${JAR}; CREATE VIEW pot AS SELECT * FROM jar;
    CREATE TRIGGER edit INSTEAD OF UPDATE ON pot BEGIN UPDATE jar SET name = NEW.name WHERE id = OLD.id; END;
    CREATE TRIGGER soft BEFORE DELETE ON jar BEGIN UPDATE jar SET edits = -1 WHERE id = OLD.id; SELECT RAISE(IGNORE); END`);
  expect(await editor(db, UPDATE.replace('jar', 'pot'), FIELDS).submit({ name: 'Bran' })).toBe(303);
  expect(await editor(db, 'DELETE FROM jar WHERE id = :id', '').submit({})).toBe(303);
  expect(await jar(db)).toEqual(['Bran', 2.5, -1]);
});

it.skipIf(!available('mysql'))('respells a value for its column only, not for its other uses', async () => {
  const db = await database(
    'CREATE TABLE jar (id integer, flags bit(8), n integer); INSERT INTO jar VALUES (1, 0, 0)',
    'mysql',
  );
  await editor(db, 'UPDATE jar SET flags = :flags, n = :flags + 1', '<input name="flags" class="flags">').submit({
    flags: '5',
  });
  expect(await rowsOf(db, 'SELECT flags, n FROM jar')).toEqual([[5, 6]]);
});

it.each([
  [saving('UPDATE jar SET name = :name FROM jar other'), 'row-save takes a plain INSERT'],
  [`${saving('UPDATE jar SET name = :name')}<p row-save></p>`, 'row-save belongs on the <script>'],
  [saving('SELECT :name'), 'It has row-save, but no INSERT, UPDATE or DELETE.'],
  [saving('UPDATE jar SET name = :name').replace('row-save', 'row-safe'), 'Did you mean "row-save"?'],
])('check finds the slip in %s', async (script, expected) => {
  const folder = tempFolder({ 'index.html': `${script}<form row-action="save"><input name="name"></form>` });
  const { errors, warnings } = await checkSite(folder, { db: await database(JAR) });
  expect([...errors, ...warnings].map(({ message }) => message)).toEqual([expect.stringContaining(expected)]);
});
