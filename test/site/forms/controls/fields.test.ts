import { describe, expect, it } from 'vitest';
import { buildSite, checkSite } from '../../../../src/site/exports.js';
import { FieldPattern } from '../../../../src/site/forms/controls/pattern.js';
import { tempFolder } from '../../../support/folders.js';
import { contentsOf, run, sql } from '../../sites.js';
import { database, GUEST_BOOK, GUESTS, handled, markersIn, rowsOf, URLENCODED } from '../posting.js';

const LOG = 'CREATE TABLE log (v)';
const KEEP = sql('keep', 'INSERT INTO log VALUES (:v)');

/** A site whose one form stores :v. `send` gives what was stored, or else the status and the message. */
async function storing(fields: string, more = '', attributes = '') {
  const db = await database(LOG);
  const site = handled(
    { 'index.html': `${KEEP}${more}<form row-action="keep"${attributes}>${fields}<i row-error></i></form>` },
    db,
  );
  const send = async (body: string) => {
    const { status, text } = await site.send('/', { method: 'POST', headers: URLENCODED, body });
    const [stored] = await rowsOf(db, 'DELETE FROM log RETURNING v');
    return stored ? stored[0] : `${status} ${/<(?:i\b|p class="row-error")[^>]*>([^<]*)/.exec(text)?.[1]}`;
  };
  return { ...site, db, raw: site.send, send };
}

const TWO = sql('two', "SELECT 1 AS n, 0 AS off UNION ALL SELECT '02', 0 UNION ALL SELECT 3, 1");
const NOT_OFFERED = '422 v: Choose from what is offered.';
const FIXED = '422 v: This field cannot be changed.';

describe('the fields of a form', () => {
  it.each([
    [
      '<input name="v">',
      {
        'v=007': '007',
        'v=a%0Ab': 'ab',
        'v=': null,
        '': null,
        'v=1&v=2': '422 v: This field was sent too many times.',
      },
    ],
    [
      '<input name="v">',
      {
        'v=1&admin=1': '422 This form has no field "admin".',
        'v=%E9': '400 The fields must be percent-encoded UTF-8.',
      },
    ],
    [
      '<input name="v" type="number" step="any">',
      {
        'v=1.50': 1.5,
        'v=-0': 0,
        'v=1e-7': 1e-7,
        'v=0.12345678901234567891': '0.12345678901234567891',
        'v=9223372036854775808': '9223372036854775808',
        'v=1,5': '422 v: Enter a number.',
      },
    ],
    [
      '<label>Size: <input name="v" type="number" min="1" step="2"></label>',
      { 'v=4': '422 Size: Enter a number in steps of 2, starting from 1.' },
    ],
    [
      '<input name="v" pattern="\\d+" title="digits only">',
      { 'v=1a': '422 v: Match the requested format: digits only' },
    ],
    ['<input name="v" type="checkbox" value="yes">', { 'v=yes': 1, '': 0, 'v=no': NOT_OFFERED }],
    ['<input name="v" type="checkbox" required>', { '': '422 v: Tick this box to go on.' }],
    [
      '<input name="v" type="checkbox" row-query="two" row-attr-value="n" row-attr-disabled="off">',
      { 'v=02&v=1': '[1,"02"]', '': '[]', 'v=3': NOT_OFFERED },
    ],
    [
      '<input name="v" type="radio" value="a" required><input name="v" type="radio" value="b">',
      { 'v=b': 'b', 'v=c': NOT_OFFERED, '': '422 v: Choose one.' },
    ],
    [
      '<select name="v" required><option value="">Choose<option row-query="two" row-text="n" row-attr-disabled="off"></select>',
      { 'v=1': 1, 'v=02': '02', 'v=3': NOT_OFFERED, 'v=': '422 v: Choose one.' },
    ],
    [
      '<select name="v"><optgroup disabled><option>a</optgroup><option> b \n c </select>',
      { 'v=a': NOT_OFFERED, 'v=b+c': 'b c' },
    ],
    ['<select name="v" disabled required><option>a<option selected>b</select>', { '': 'b', 'v=a': NOT_OFFERED }],
    [
      '<button name="v" value="up">Up</button><button name="v" value="down" disabled>Down</button>',
      { 'v=up': 'up', 'v=down': '422 Choose from what is offered.', '': null },
    ],
    ['<input name="v" value="a" readonly>', { 'v=a': 'a', 'v=b': FIXED }],
    ['<fieldset disabled row-query="one"><input name="v" class="n"></fieldset>', { '': 5, 'v=6': FIXED }],
    [
      '<p row-query="one"><input name="v" type="number" row-attr-max="n"><input name="w" row-if="!n">',
      { 'v=5': 5, 'v=6': '422 v: Enter 5 or less.', 'w=1': '422 This form has no field "w".' },
    ],
    ['<input name="v" type="hidden" value="1">', { 'v=2': 2, 'v=x': 'x' }],
    ['<input name="v[]" type="number"><input name="v[]">', { 'v[]=9007199254740993&v[]=2': '[9007199254740993,"2"]' }],
    ['<input name="v" dirname="d"><input type="image" alt="Go">', { 'v=a&d=rtl&x=1&y=2': 'a' }],
    ['<input name="v" type="file">', { 'v=a.png': '422 v: Choose a file.', 'v=': null }],
  ])('hold a post to %s', async (fields, expected) => {
    const { send, errors } = await storing(fields, TWO + sql('one', 'SELECT 5 AS n'));
    const got = {};
    for (const body of Object.keys(expected)) got[body] = await send(body);
    expect([got, errors]).toEqual([expected, []]);
  });

  it('cannot replace a value of the path or a site_ name', async () => {
    const db = await database(LOG);
    const page = `${sql('keep', 'INSERT INTO log VALUES (:id), (:site_user), (:site_path)')}
      <form row-action="keep"><input name="id"><input name="site_user"><input name="site_path"></form>`;
    await handled({ '[id].html': page }, db).post('/7.html?id=8', { id: '9', site_user: 'root', site_path: 'x' });
    expect(await rowsOf(db, 'SELECT v FROM log')).toEqual([[7], [null], ['7.html']]);
  });

  it('come back as they were sent, but for a password', async () => {
    const { raw } =
      await storing(`<input name="v" required><input name="p" type="password"><textarea name="t">old</textarea>
      <input type="radio" name="r" value="a" checked><input type="radio" name="r" value="b"><input type="checkbox" name="c" checked>`);
    const { text } = await raw('/', { method: 'POST', headers: URLENCODED, body: 'p=secret&t=%0D%0A<b>&r=b' });
    expect(text).toContain(`<input name="p" type="password"><textarea name="t">\n\n&lt;b&gt;</textarea>
      <input type="radio" name="r" value="a"><input type="radio" name="r" value="b" checked=""><input type="checkbox" name="c">`);
  });

  it('may stand in other cells than their form, and are refilled in their own row', async () => {
    const db = await database(`${GUESTS}; INSERT INTO guest (name) VALUES ('a'), ('b')`);
    const page = `${sql('all', 'SELECT guest_id, name FROM guest')}${sql('save', 'UPDATE guest SET name = :name WHERE guest_id = :id')}
      <table><tr row-query="all"><td><input name="name" class="name" row-attr-form="f{guest_id}"><i row-error="name"></i>
      <td><form row-action="save" row-attr-id="f{guest_id}"><input type="hidden" name="id" class="guest_id"></form></table>`;
    const { post } = handled({ 'index.html': page }, db);
    const { text } = await post('/', { id: '2', name: 'a' });
    expect(text.split('<tr>').map((row) => /value="a".*already in use/.test(row))).toEqual([false, false, true]);
    const lost = await post('/', { id: '9', name: '<mine>', other: '' });
    expect([lost.status, lost.text]).toEqual([422, expect.stringMatching(/name<br><textarea[^>]*>&lt;mine&gt;</)]);
    expect((await post('/', { id: '2', name: 'c' })).status).toBe(303);
    expect(await handled({ 'index.html': page }, db, { allowWrites: false }).get('/')).not.toContain('<input');
  });

  it("are refused when the page's one row is no longer the one that was shown", async () => {
    const db = await database(`${GUESTS}; INSERT INTO guest (name) VALUES ('a'), ('b')`);
    const page = `${sql('next', 'SELECT guest_id FROM guest WHERE age IS NULL LIMIT 1')}
      ${sql('save', 'UPDATE guest SET age = :age WHERE guest_id = :guest_id')}<form row-query="next" row-action="save"><input name="age"></form>`;
    const { post, get } = handled({ 'index.html': page }, db);
    const sent = { 'row-form': markersIn(await get('/'))[0], age: '5' };
    expect((await post('/', sent)).status).toBe(303);
    expect((await post('/', sent)).text).toMatch(/The page has changed.*value="5"/);
    expect(await rowsOf(db, 'SELECT age FROM guest ORDER BY guest_id')).toEqual([[5], [null]]);
  });

  it('give up on a slow pattern', async () => {
    const { send } = await storing('<input name="v" pattern="(a+)+b">');
    expect(await send(`v=${'a'.repeat(60)}`)).toBe('422 v: This took too long to check against the format.');
    expect(await send('v=aab')).toBe('aab');
    const slow = [
      ['a*a*a*a*a*b', 5000],
      ['(a|a){40}b', 40],
      [`${'(?:a|.)'.repeat(40)}b`, 41],
      ['.*.*b', 1e6],
    ] as const;
    expect(slow.map(([source, length]) => FieldPattern.from(source)?.matchesAll(['a'.repeat(length)]))).toEqual(
      slow.map(() => undefined),
    );
  });

  it('refuse a malformed or crowded body', async () => {
    const { raw, send, post } = await storing('<input name="v">');
    const type = { 'content-type': 'multipart/form-data; boundary=b' };
    const cut = '--b\r\nContent-Disposition: form-data; name="v"\r\n\r\nhalf';
    expect((await raw('/', { method: 'POST', headers: type, body: cut })).status).toBe(400);
    expect((await raw('/', { method: 'POST', body: '{"v":1}' })).status).toBe(415);
    expect(await send('v=1&'.repeat(1000).slice(0, -1))).toMatch(/^422/);
    expect(await send('v=1&'.repeat(1001).slice(0, -1))).toBe('413 A form may send at most 1000 fields.');
    const data = new FormData();
    for (let at = 0; at <= 1000; at++) data.append('v', '1');
    expect((await post('/', data)).status).toBe(413);
  });
});

describe('row-redirect', () => {
  it('never leaves the site', async () => {
    const db = await database(LOG);
    const form = (to: string) => `${KEEP}<form row-action="keep" row-redirect="${to}"><input name="v"></form>`;
    const files = {
      'whole.html': form('{v}'),
      'part.html': form('/tag/{v}.html'),
      'plain.html': form('thanks.html#end'),
    };
    const { post } = handled(files, db, { base: '/app/' });
    const away = [
      'https://other.example/app/',
      '//other.example',
      '/\\other.example',
      '\t//other.example',
      'javascript:1',
      '../x',
      '/x',
      '/app/../x',
      '',
    ];
    for (const v of away) expect((await post('/app/whole.html', { v })).location, v).toBe('/app/whole.html');
    expect((await post('/app/whole.html', { v: '/app/é?a=1' })).location).toBe('/app/%C3%A9?a=1');
    expect((await post('/app/part.html', { v: 'a/b c' })).location).toMatch(/^\/app\/tag\/a[%~][^/]*\.html$/);
    expect((await post('/app/plain.html')).location).toBe('/app/thanks.html#end');
    expect((await handled(files, db).post('/whole.html', { v: '/.//other.example' })).location).toBe('/whole.html');
  });
});

describe('posts that share a SQLite transaction', () => {
  it('do not fail for one that rolls it back, or that fails at the commit', async () => {
    const db = await database(`${GUESTS}; CREATE TABLE log (v REFERENCES guest (name) DEFERRABLE INITIALLY DEFERRED);
      INSERT INTO guest (name) VALUES ('a'), ('b');
      CREATE TRIGGER t BEFORE INSERT ON log WHEN new.v = 'rude' BEGIN SELECT RAISE(ROLLBACK, 'v: Be kind.'); END`);
    const { post, errors } = handled({ 'index.html': `${KEEP}<form row-action="keep"><input name="v"></form>` }, db);
    for (const [bad, message] of [
      ['rude', />Be kind\.<\/strong>/],
      ['nobody', /Choose one that exists/],
    ] as const) {
      const answers = await Promise.all(['a', bad, 'b'].map((v) => post('/', { v })));
      expect(answers.map(({ status }) => status)).toEqual([303, 422, 303]);
      expect(answers[1].text).toMatch(message);
      expect([errors, await rowsOf(db, 'DELETE FROM log RETURNING v')]).toEqual([[], [['a'], ['b']]]);
    }
  });
});

describe('without writing', () => {
  it('a served or built page leaves its forms out, and a post gets 405', async () => {
    const db = await database(GUESTS);
    const files = { 'index.html': `${GUEST_BOOK}<b row-text="site_writable"></b>` };
    const { get, post } = handled(files, db, { allowWrites: undefined });
    expect(await get('/')).toMatch(/<\/ul>\s*<b>0<\/b>/);
    expect((await post('/', { name: 'a' })).status).toBe(405);
    expect(await handled(files, db).get('/')).toMatch(/<\/form>\s*<b>1<\/b>/);
    const out = tempFolder();
    await buildSite(tempFolder(files), { db, out });
    expect(contentsOf(out)['index.html']).toMatch(/<\/ul>\s*<b>0<\/b>/);
  });

  it('a GET cannot run an action, even one that a row-query names', async () => {
    const db = await database(LOG);
    const page = `${sql('keep', 'INSERT INTO log VALUES (1) RETURNING v')}<p row-query="keep"></p><form row-action="keep"></form>`;
    expect((await handled({ 'index.html': page }, db).send('/')).status).toBe(500);
    expect(await rowsOf(db, 'SELECT * FROM log')).toEqual([]);
  });
});

describe('checkSite', () => {
  const form = (attributes: string, inside = '<input name="v">') => `${KEEP}\n<form ${attributes}>${inside}</form>`;

  it.each([
    [
      form('row-action="keep"', '<input name="w">'),
      'errors',
      /1:1: Query "keep" needs :v, which nothing supplies: the form on line 2 has the fields w\./,
    ],
    [form('row-action="keep"', '<input name="v"><input name="w">'), 'warnings', /2:41: The field "w" is never used/],
    [
      form('row-action="keep"', '<input name="v"><p row-error="vv"></p>'),
      'errors',
      /row-error names the field "vv", but its form has v\./,
    ],
    [`${form('row-action="keep"')}<p row-error></p>`, 'errors', /row-error belongs inside a form/],
    [form('row-action="kept"'), 'errors', /row-action names the query "kept", but this page has keep\./],
    [form('row-action="keep" row-redirect="https://example.org/"'), 'errors', /row-redirect cannot leave the site/],
    [
      form('row-action="keep" row-redirect="/{id}.html"'),
      'errors',
      /row-redirect needs \{id\}, which nothing supplies/,
    ],
    [form('row-action="keep" row-check="c"') + sql('c', 'SELECT :v AS why'), 'errors', /needs the column "message"/],
    [form('row-action="keep" row-check="keep"'), 'errors', /read-only/],
    [form('row-action="keep" method="get"'), 'errors', /posts to its own page/],
    [form('row-action="keep end"') + sql('end', 'COMMIT'), 'errors', /cannot hold COMMIT/],
    [form('row-action="keep bad"') + sql('bad', 'DELETE FROM lgo'), 'errors', /Query "bad": .*no such table: lgo/],
    [
      form('row-action="keep"', '<input name="v" type="hidden"><input name="v" type="checkbox">'),
      'errors',
      /Two fields of this form have the name "v"/,
    ],
    [form('row-action="keep"', '<input name="v" type="file" multiple>'), 'errors', /cannot be multiple/],
    [form('row-action="keep"', '<input name="v" pattern="[a-z-]+">'), 'warnings', /Browsers ignore this pattern/],
    [`${KEEP}<button row-action="keep"></button>`, 'errors', /row-action belongs on a <form>/],
  ])('reports %s', async (page, kind, message) => {
    const db = await database(LOG);
    const result = await checkSite(tempFolder({ 'index.html': page }), { db });
    expect(result[kind].map((problem) => problem.message)).toContainEqual(expect.stringMatching(message));
    expect(await rowsOf(db, 'SELECT * FROM log')).toEqual([]);
  });

  it('passes a sound form, and an include whose action this page does not use', async () => {
    const db = await database(GUESTS);
    await run(db, LOG);
    const files = {
      'index.html': `${GUEST_BOOK}<template row-include="_shared.html"></template>`,
      '_shared.html': KEEP,
    };
    expect(await checkSite(tempFolder(files), { db })).toEqual({ pages: 1, errors: [], warnings: [] });
  });
});

describe('a form in a report', () => {
  it('works from a layout, in a JSON list and on a later page, whose refusal is the same page', async () => {
    const db = await database(`${GUESTS}; ${LOG}; INSERT INTO guest (name, age) VALUES ('a', 3), ('b', 2), ('c', 1)`);
    const files = {
      '_layout.html': `<!DOCTYPE html><html>${KEEP}<form row-action="keep"><input name="v" required></form><main row-block="main"></main>`,
      'index.html': `<html row-layout="/_layout.html">${sql('all', `SELECT name, age, json_array(name || 1, name || 2) AS tags FROM guest`)}
        ${sql('tag', 'INSERT INTO log VALUES (:name || :tag)')}<main row-block="main"><a row-sort="all.age">Age</a>
        <div row-query="all" row-page-size="2"><form row-each="tags" row-action="tag"><button name="tag" row-attr-value="value"></button></form></div>
        <p row-paging="all" row-text="{page}/{pages}"></p><figure row-chart="all" row-mark="bar" row-x="name" row-y="age"></figure></main>`,
    };
    const { get, post, errors } = handled(files, db);
    const path = '/index.page-2.html?sort=age';
    const page = await get(path);
    const [keep, tag] = markersIn(page);
    expect(await post(path, { 'row-form': tag, tag: 'a2' })).toMatchObject({ status: 303, location: path });
    expect((await post(path, { 'row-form': tag, tag: 'b1' })).status).toBe(422);
    expect((await post('/?sort=age', { 'row-form': tag, tag: 'a2' })).status).toBe(403);
    expect((await post('/index.page-3.html', { 'row-form': keep, v: '1' })).status).toBe(404);
    const refused = await post(path, { 'row-form': keep });
    expect(refused.text.replace(/ value="" aria-.*?<\/strong>/, '>')).toBe(page);
    expect([errors, await rowsOf(db, 'SELECT v FROM log')]).toEqual([[], [['aa2']]]);
  });
});
