import { describe, expect, it } from 'vitest';
import { dialects, onOracleMysql } from '../../../support/databases.js';
import { run, sql } from '../../sites.js';
import { database, GUEST_BOOK, GUESTS, handled, markersIn, rowsOf } from '../posting.js';

describe.each(dialects)('forms on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  test('store a post, and refuse one that fails a field or the check', async () => {
    const db = await database(GUESTS, dialect);
    const { post, get, errors } = handled({ 'index.html': GUEST_BOOK }, db);
    expect(await get('/')).toContain('<form method="post">');
    expect(await get('/')).not.toContain('What is wrong');
    expect(await post('/?a=1', { name: '<Zoë>', age: '' })).toMatchObject({ status: 303, location: '/?a=1' });

    const taken = await post('/', { name: '<Zoë>', age: '7' });
    expect(taken.status).toBe(422);
    expect(taken.text).toMatch(/^<!DOCTYPE html>.*<li class="name">&lt;Zoë&gt;<\/li>/s);
    expect(taken.text).toContain(
      'value="&lt;Zoë&gt;" aria-describedby="row-form-error-1" aria-invalid="true" autofocus=""><p id="row-form-error-1">That name is taken.</p>',
    );
    expect(taken.text).toContain('max="130" value="7"><button>');
    expect((await post('/', { name: 'Old', age: '131' })).text).toContain('age: Enter 130 or less.</p>');
    expect(await rowsOf(db, 'SELECT name, age FROM guest')).toEqual([['<Zoë>', null]]);
    expect(errors).toEqual([]);
  });

  test('pass keys and columns on to later statements and the redirect, in one transaction', async () => {
    const db = await database(`${GUESTS}; CREATE TABLE visit (guest_id INTEGER, note VARCHAR(9) NOT NULL)`, dialect);
    const page = `${sql('add', 'INSERT INTO guest (name) VALUES (:name); SELECT :site_insert_id AS id, upper(:name) AS loud')}
      ${sql('visit', 'INSERT INTO visit VALUES (:id, :note)')}
      <form row-action="add visit" row-redirect="/guest/{id}.html?as={loud}#top"><input name="name"><input name="note"></form>`;
    const { post } = handled({ 'index.html': page }, db, { base: '/app/' });
    expect((await post('/app/', { name: 'a&b', note: 'x' })).location).toBe('/app/guest/1.html?as=A%26B#top');
    const half = await post('/app/', { name: 'c', note: '' });
    expect(half.status).toBe(422);
    expect(half.text).toMatch(/name="note"[^>]*><strong class="row-error"[^>]*>Fill in this field\./);
    expect(await rowsOf(db, 'SELECT name, note FROM guest LEFT JOIN visit USING (guest_id)')).toEqual([['a&b', 'x']]);
  });

  it.skipIf(skip)('redirect by what RETURNING gives, where the database has it', async () => {
    const page = `${sql('add', 'INSERT INTO guest (name) VALUES (:name) RETURNING guest_id')}
      <form row-action="add" row-redirect="/guest/{guest_id}.html"><input name="name"></form>`;
    const { post } = handled({ 'index.html': page }, await database(GUESTS, dialect));
    const { status, location } = await post('/', { name: 'a' });
    if (dialect === 'mysql' && onOracleMysql) expect(status).toBe(500);
    else expect(location).toBe('/guest/1.html');
  });

  test('put a violated constraint beside its field, without the words of the database', async () => {
    const db = await database(
      `${GUESTS}; INSERT INTO guest (name) VALUES ('a');
      CREATE TABLE pet (tag VARCHAR(5) UNIQUE, legs INTEGER, guest_id INTEGER, CONSTRAINT pet_legs_check CHECK (legs < 9),
        FOREIGN KEY (guest_id) REFERENCES guest (guest_id));
      INSERT INTO pet VALUES ('t', 4, 1)`,
      dialect,
    );
    const fields = ['code', 'legs', 'owner'].map(
      (name) => `<input name="${name}"><i row-error="${name}" title="${name}"></i>`,
    );
    const files = {
      'index.html': `${sql('add', 'INSERT INTO pet (tag, legs, guest_id) VALUES (lower(:code), :legs, :owner)')}
        <form row-action="add">${fields.join('')}<i row-error title="form"></i></form>`,
      'clear.html': `${sql('clear', 'DELETE FROM guest')}<form row-action="clear"><i row-error title="form"></i></form>`,
    };
    const { post, errors } = handled(files, db);
    const said = async (path: string, sent = {}) => {
      const { status, text } = await post(path, sent);
      return [status, ...(/<i title="(\w+)"[^>]*>([^<]*)/.exec(text)?.slice(1) ?? [])];
    };
    expect(await said('/', { code: 'T' })).toEqual([422, 'code', 'This is already in use.']);
    expect(await said('/', { legs: '9' })).toEqual([422, 'legs', 'This value is not allowed.']);
    expect(await said('/', { owner: '9' })).toEqual([422, 'owner', 'Choose one that exists.']);
    expect(await said('/clear.html')).toEqual([422, 'form', 'Other rows still refer to this.']);
    if (dialect !== 'sqlite') {
      expect((await said('/', { code: 'toolong' })).join()).toMatch(/^422,.*too long/);
      expect((await said('/', { legs: 'x' })).join()).toMatch(/^422,.*valid/);
    }
    expect([errors, await rowsOf(db, 'SELECT count(*) FROM pet')]).toEqual([[], [[1]]]);
  });

  test('bind each kind of field as its type, with every digit', async () => {
    const decimal = dialect === 'sqlite' ? 'TEXT' : 'DECIMAL(40, 20)';
    const db = await database(
      `CREATE TABLE t (big BIGINT, exact ${decimal}, is_on BOOLEAN, tags TEXT, body TEXT, file BYTES, about TEXT)`,
      dialect,
    );
    const page = `${sql('add', "INSERT INTO t VALUES (:big, :exact, :on, :tags, :body, :file, concat(:file_name, ' ', :file_type))")}
      <form row-action="add"><input name="big" type="number"><input name="exact" type="number" step="any"><input name="on" type="checkbox">
      <select name="tags" multiple><option>a<option>"b"<option>c</select><textarea name="body"></textarea><input type="file" name="file"></form>`;
    const { post, get } = handled({ 'index.html': page }, db);
    expect(await get('/')).toContain('enctype="multipart/form-data"');
    const data = new FormData();
    const texts = {
      big: '9007199254740993',
      exact: '1234567890.12345678901234567891',
      on: 'on',
      body: 'a\r\nb',
      tags: 'c',
    };
    for (const [name, text] of [...Object.entries(texts), ['tags', '"b"']]) data.append(name, text);
    const bytes = Buffer.from([0, 255, 13, 10, 45, 45]);
    data.append('file', new Blob([bytes], { type: 'image/png' }), 'é.png');
    expect((await post('/', data)).status).toBe(303);
    expect(await rowsOf(db, 'SELECT * FROM t')).toEqual([
      [9007199254740993n, texts.exact, true, '["\\"b\\"","c"]', 'a\nb', bytes, 'é.png image/png'],
    ]);
    await run(db, 'DELETE FROM t');
    expect((await post('/', { big: '1e3' })).status).toBe(303);
    expect(await rowsOf(db, 'SELECT big, exact, is_on, tags, body, file FROM t')).toEqual([
      [1000, null, false, '[]', null, null],
    ]);
  });

  const EDIT = `<!DOCTYPE html><html row-query="note">
    ${sql('note', 'SELECT a, b, body, big, seen, guest_id FROM note WHERE id = :id')}
    ${sql('guests', 'SELECT guest_id AS choice, name, guest_id = :guest_id AS is_chosen FROM guest')}
    ${sql('fresh', "SELECT 'Someone has changed this.' AS message FROM note WHERE id = :id AND :site_stale")}
    ${sql('save', 'UPDATE note SET a = :a, b = :b, body = :body, big = :big, seen = :seen, guest_id = :guest_id WHERE id = :id')}
    <form row-action="save" row-check="fresh"><input name="a" class="a"><input name="b" class="b"><textarea name="body" class="body"></textarea>
    <input name="big" type="number" class="big"><input name="seen" type="datetime-local" step="any" class="seen">
    <select name="guest_id"><option row-query="guests" row-attr-value="choice" row-attr-selected="is_chosen" row-text="name"></select></form></html>`;

  test('save an unchanged form without changing a value, and refuse to overwrite a newer edit', async () => {
    const time = { sqlite: 'TEXT', postgres: 'TIMESTAMPTZ', mysql: 'DATETIME(6)' }[dialect];
    const db = await database(
      `${GUESTS}; INSERT INTO guest (name) VALUES ('A'), ('B');
      CREATE TABLE note (id INTEGER PRIMARY KEY, a TEXT, b TEXT, body TEXT, big BIGINT, seen ${time}, guest_id INTEGER);
      INSERT INTO note VALUES (1, '', NULL, '\none\r\ntwo\rthree', 9223372036854775807, '2026-01-02 03:04:00.000999', 2)`,
      dialect,
    );
    const before = await rowsOf(db, 'SELECT * FROM note');
    const { post, get } = handled({ '[id].html': EDIT }, db);
    const page = await get('/1.html');
    expect(page).toMatch(/class="seen" value="2026-01-02[T ]03:04:00.000"/);
    const shown = {
      a: '',
      b: '',
      body: '\r\none\r\ntwo\r\nthree',
      big: '9223372036854775807',
      seen: '2026-01-02T03:04',
      guest_id: '2',
    };
    const sent = { ...shown, 'row-form': markersIn(page)[0] };
    expect((await post('/1.html', sent)).status).toBe(303);
    expect(await rowsOf(db, 'SELECT * FROM note')).toEqual(before);
    expect((await post('/1.html', { ...sent, guest_id: '3' })).text).toContain('Choose from what is offered.');
    expect((await post('/2.html', sent)).status).toBe(404);

    const edits = await Promise.all(
      ['one', 'two', 'three', 'four'].map((a) => post('/1.html', { ...sent, a, guest_id: '1' })),
    );
    expect(edits.map(({ status }) => status).sort()).toEqual([303, 422, 422, 422]);
    const late = await post('/1.html', { ...sent, a: 'mine' });
    expect(late.text).toMatch(
      /Someone has changed this\..*value="mine".*<option value="1">A.*<option value="2" selected="">B/s,
    );
    expect(markersIn(late.text)).toEqual([sent['row-form']]);
  });

  test('let only one of many posts past a check', async () => {
    const db = await database(GUESTS.replace(' UNIQUE', ''), dialect);
    const { post } = handled({ 'index.html': GUEST_BOOK }, db);
    const answers = await Promise.all(Array.from({ length: 24 }, (_, at) => post('/', { name: `n${at % 3}` })));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(3).fill(303), ...Array(21).fill(422)]);
    expect(await rowsOf(db, 'SELECT name FROM guest ORDER BY name')).toEqual([['n0'], ['n1'], ['n2']]);
  });

  test('take a key from the row that a form is in, and only where that row has the form', async () => {
    const db = await database(`${GUESTS}; INSERT INTO guest (name, age) VALUES ('a', 1), ('b', 1), ('c', 1)`, dialect);
    const page = `${sql('guests', 'SELECT guest_id, age FROM guest ORDER BY guest_id')}
      ${sql('rename', 'UPDATE guest SET name = :name WHERE guest_id = :guest_id')}${sql('drop', 'DELETE FROM guest WHERE guest_id = :guest_id')}
      <div row-query="guests" row-page-size="2">
        <form row-action="rename"><input name="name" required></form><form row-action="drop" row-if="age"></form>
      </div>`;
    const { post, get } = handled({ 'index.html': page }, db);
    const [, dropA, renameB, dropB] = markersIn(await get('/'));
    expect((await post('/', { 'row-form': renameB, name: 'B' })).status).toBe(303);
    const clash = await post('/', { 'row-form': renameB, name: 'a' });
    expect(clash.text.split('<div>').map((row) => row.includes('already in use'))).toEqual([false, false, true]);
    expect((await post('/', { 'row-form': dropA })).status).toBe(303);
    expect((await post('/', { 'row-form': dropA })).status).toBe(403);
    await run(db, 'UPDATE guest SET age = 0');
    expect((await post('/', { 'row-form': dropB })).status).toBe(403);
    expect((await post('/', { 'row-form': 'drop' })).status).toBe(403);
    expect((await post('/', {})).status).toBe(400);
    expect(await rowsOf(db, 'SELECT name FROM guest ORDER BY guest_id')).toEqual([['B'], ['c']]);
  });
});

describe('a column that an action returns', () => {
  it.each(['site_user', 'SITE_USER', 'Site_User'])('does not replace the user when it is named %s', async (column) => {
    const db = await database(GUESTS);
    const page = `${sql('add', `SELECT :name AS "${column}"; INSERT INTO guest (name) VALUES (:site_user)`)}
      <form row-action="add"><input name="name"></form>`;
    const { post } = handled({ 'index.html': page }, db, { user: () => 'ada' });
    expect((await post('/', { name: 'bob' })).status).toBe(303);
    expect(await rowsOf(db, 'SELECT name FROM guest')).toEqual([['ada']]);
  });

  it('reaches later statements and the redirect when its name only starts with site_', async () => {
    const db = await database(GUESTS);
    const page = `${sql('add', 'SELECT 7 AS site_id; INSERT INTO guest (name, age) VALUES (:name, :site_id)')}
      <form row-action="add" row-redirect="/sites/{site_id}.html"><input name="name"></form>`;
    const { post } = handled({ 'index.html': page }, db);
    const { location } = await post('/', { name: 'a' });
    expect([location, await rowsOf(db, 'SELECT age FROM guest')]).toEqual(['/sites/7.html', [[7]]]);
  });
});
