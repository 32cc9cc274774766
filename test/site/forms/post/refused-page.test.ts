import { describe, expect, it, onTestFinished } from 'vitest';
import { qp } from '../../../../src/rowloom.js';
import { browserPath, launchBrowser } from '../../../support/browser.js';
import { connectForTest } from '../../../support/databases.js';
import { served, sql } from '../../sites.js';
import { database, handled, markersIn, rowsOf, URLENCODED } from '../posting.js';

const NOTES = `CREATE TABLE note (note_id INTEGER PRIMARY KEY, title, body, photo, is_open);
  INSERT INTO note VALUES (1, 'Old', 'Old text', NULL, 1), (2, 'Shut', '', NULL, 0)`;
const LAYOUT = {
  '_layout.html': '<!DOCTYPE html><title>Notes</title><nav>Menu</nav><main row-block="main">Mock-up</main>',
};
const NOT_FOUND = { '404.html': '<html row-layout="/_layout.html"><main row-block="main"><h1>Lost</h1></main>' };
const EDIT = `${sql('note', 'SELECT title, body, is_open FROM note WHERE note_id = :id')}
  ${sql('fresh', "SELECT 'Stale' AS message WHERE :site_stale")}
  ${sql('save', 'UPDATE note SET title = :title, body = :body, photo = :photo WHERE note_id = :id AND :pin IS NOT 0')}
  <main row-block="main"><h1>Edit</h1><form row-if="is_open" row-action="save" row-check="fresh"><p row-error></p>
    <input name="title" class="title"><input type="password" name="pin"><input type="file" name="photo">
    <textarea name="body" class="body"></textarea><button>Save</button></form></main>`;
const SITE = {
  ...LAYOUT,
  'note.html': 'All notes',
  'note/[id].html': `<html row-layout="../_layout.html" row-query="note">${EDIT}`,
};
const TYPED = { title: '</textarea><b>', pin: 'secret', body: '\nTwo  lines\n' };
const COPIED = ['</textarea><b>', '\nTwo  lines\n'];
const limits = { maxFormBytes: 2000 };

/** What a visitor sees of a page. */
function seen({ status, text }: { status: number; text: string }) {
  const texts = (selector: string) => [...qp(text, selector)].map((one) => one.text());
  expect(text).not.toContain('secret');
  return {
    status,
    frame: texts('nav, h1').join(' '),
    said: texts('.row-error, form p').join(' '),
    copied: texts('.row-refusal textarea'),
    filled: [qp(text, 'form [name=title]').attr('value'), ...texts('form textarea')],
    back: qp(text, '.row-refusal a').attr('href'),
  };
}

function withPhoto(bytes: number, marker = 'save') {
  const data = new FormData();
  data.append('title', TYPED.title);
  data.append('pin', TYPED.pin);
  data.append('photo', new Blob([Buffer.alloc(bytes)]), 'a.png');
  data.append('body', TYPED.body);
  data.append('row-form', marker);
  return data;
}

describe('a post to a row that has gone', () => {
  it.each([
    ['404.html', { ...SITE, ...NOT_FOUND }, 'Menu Lost'],
    ['the layout', SITE, 'Menu Not found'],
    ['a plain page', { ...SITE, 'note/[id].html': `<html row-query="note">${EDIT}` }, '404 Not Found'],
  ])('is shown in %s, with what was typed and a way back', async (_, files, frame) => {
    const { post, errors } = handled(files, await database(NOTES), { base: '/my/' });
    const reply = await post('/my/note/9.html', TYPED);
    const said = expect.stringContaining('Nothing was saved');
    expect(seen(reply)).toMatchObject({ status: 404, frame, said, copied: COPIED, back: '/my/note.html' });
    expect([reply.text.includes('Mock-up'), errors]).toEqual([false, []]);
  });

  it('leaves the page itself as it was', async () => {
    const { post, get } = handled(SITE, await database(NOTES));
    await post('/note/9.html', TYPED);
    expect(await get('/note/1.html')).toContain('Old text');
  });

  it('shows nothing that was typed where there is no page to say which field is a password', async () => {
    const { post } = handled({ ...SITE, ...NOT_FOUND }, await database(NOTES));
    expect(seen(await post('/gone.html', TYPED))).toMatchObject({
      status: 404,
      frame: 'Menu Lost',
      copied: [],
      back: '/',
    });
  });
});

it.each([
  ['its row hides', '/note/2.html', 'save'],
  ['the page lacks', '/note/1.html', 'older'],
])('a post to a form that %s is shown in the page itself', async (_, path, marker) => {
  const { post } = handled(SITE, await database(NOTES));
  const said = expect.stringContaining('does not offer this form');
  const reply = await post(path, { ...TYPED, 'row-form': marker });
  expect(seen(reply)).toMatchObject({ status: 403, frame: 'Menu Edit', said, copied: COPIED });
});

describe('a post that is too large', () => {
  it('comes back in its form, which can then be saved', async () => {
    const db = await database(NOTES);
    const { post, get } = handled(SITE, db, { limits });
    const reply = await post('/note/1.html', withPhoto(500_000, markersIn(await get('/note/1.html'))[0]));
    const said =
      'The form is larger than 2000 bytes, the limit maxFormBytes. Nothing was saved. photo: Choose a smaller file.';
    expect(seen(reply)).toMatchObject({ status: 413, frame: 'Menu Edit', said, filled: COPIED, copied: [] });
    expect((await post('/note/1.html', withPhoto(5, markersIn(reply.text)[0]))).status).toBe(303);
  });

  it('comes back in its form with too many fields', async () => {
    const { post } = handled(SITE, await database(NOTES));
    const reply = await post('/note/1.html', [...Array(1000).fill(['tag', '1']), ...Object.entries(TYPED)]);
    expect(seen(reply)).toMatchObject({ status: 413, said: 'A form may send at most 1000 fields.', filled: COPIED });
  });

  it('is shown as text if its row has gone too', async () => {
    const { post } = handled(SITE, await database(NOTES), { limits });
    const { status, copied } = seen(await post('/note/9.html', withPhoto(5000)));
    expect([status, copied]).toEqual([413, COPIED]);
  });

  it('is shown as text if it never ends, and the form keeps its own values', async () => {
    const { send } = handled(SITE, await database(NOTES), { limits });
    const body = new ReadableStream({
      start: (stream) => stream.enqueue(Buffer.from('title=New&pin=secret&body=')),
      pull: (stream) => stream.enqueue(Buffer.alloc(1 << 22, 'a')),
    });
    const reply = await send('/note/1.html', { method: 'POST', headers: URLENCODED, body, duplex: 'half' });
    const copied = ['New', expect.stringMatching(/^a{2000,66000}$/)];
    expect(seen(reply)).toMatchObject({ status: 413, copied, filled: ['Old', 'Old text'] });
  });

  it.skipIf(!browserPath)('is shown by Chromium', async () => {
    const db = await database(NOTES);
    const { url } = await served(SITE, { db: connectForTest(db), allowWrites: true, limits });
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(`${url}note/1.html`);
    await page.fill('textarea', 'After the file');
    await page.setInputFiles('[type=file]', { name: 'a.png', mimeType: 'image/png', buffer: Buffer.alloc(8_000_000) });
    await page.click('button');
    expect(await page.textContent('form p')).toContain('larger than 2000 bytes');
    await Promise.all([page.waitForEvent('load'), page.click('button')]);
    expect(await rowsOf(db, 'SELECT body FROM note WHERE note_id = 1')).toEqual([['After the file']]);
  });
});
