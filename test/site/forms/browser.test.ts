import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import fc from 'fast-check';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createDocument, createElement, NS } from '../../../src/dom/nodes.js';
import { Entry } from '../../../src/site/forms/controls/entry.js';
import { browserPath, launchBrowser } from '../../support/browser.js';
import { served, sql } from '../sites.js';
import { database, rowsOf } from './posting.js';

const page = (title: string, body: string, query = '') =>
  `<!DOCTYPE html><html lang="en"${query}><title>${title}</title><main><h1>${title}</h1>${body}</main></html>`;

const SITE = {
  'index.html': page(
    'Notes',
    `${sql('notes', 'SELECT note_id, title FROM note')}${sql('drop', 'DELETE FROM note WHERE note_id = :note_id')}
    ${sql('taken', "SELECT 'title' AS field, 'That title is taken.' AS message FROM note WHERE title = :title")}
    ${sql('add', 'INSERT INTO note (title, body, is_done) VALUES (:title, :body, :done)')}
    <div row-query="notes"><a class="title" row-attr-href="/note/{note_id}.html">A</a>
      <details><summary row-text="Delete {title}"></summary><form row-action="drop"><button>Yes, delete</button></form></details></div>
    <form row-action="add" row-check="taken" row-redirect="/note/{site_insert_id}.html" novalidate>
      <label>Title <input name="title" required></label><p row-error="title"></p>
      <label>Text <textarea name="body" minlength="3"></textarea></label>
      <label><input type="checkbox" name="done"> Done</label><p row-error></p><button>Add</button></form>`,
  ),
  'note/[id].html': page(
    'Note',
    `${sql('note', 'SELECT title, body, big, seen, day, level, tint, is_done FROM note WHERE note_id = :id')}
    ${sql('fresh', "SELECT 'Someone has changed this.' AS message WHERE :site_stale")}
    ${sql(
      'save',
      `UPDATE note SET title = :title, body = :body, big = :big, seen = :seen, day = :day, level = :level, tint = :tint,
        is_done = :done, photo = coalesce(:photo, photo) WHERE note_id = :id`,
    )}
    <form row-action="save" row-check="fresh" row-redirect="/"><p row-error></p>
      <label>Title <input name="title" class="title" maxlength="5"></label><label>Text <textarea name="body" class="body"></textarea></label>
      <label>Big <input name="big" type="number" class="big"></label><label>Seen <input name="seen" type="datetime-local" class="seen"></label>
      <label>Day <input name="day" type="date" class="day"></label><label>Level <input name="level" type="range" max="9" class="level"></label>
      <label>Tint <input name="tint" type="color" class="tint"></label>
      <label><input type="checkbox" name="done" row-attr-checked="is_done"> Done</label>
      <label>Photo <input type="file" name="photo"></label><button>Save</button></form>`,
    ' row-query="note"',
  ),
};

const NOTES = `CREATE TABLE note (note_id ID_KEY, title TEXT, body TEXT, big INTEGER, seen TEXT, day TEXT, level INTEGER, tint TEXT,
    is_done BOOLEAN, photo BLOB);
  INSERT INTO note VALUES (1, 'Old' || char(10) || 'note ', char(10, 97, 13, 10, 98, 13, 0, 99), 9223372036854775807,
    '2026-01-02T03:04:05.678901Z', 'soon', NULL, '', 0, x'00ff')`;

const one = fc.constantFrom;
const joined = (pieces: string[], maxLength: number) =>
  fc.array(one(...pieces), { maxLength }).map((all) => all.join(''));
const parts = (...all: string[][]) => fc.tuple(...all.map((some) => one(...some))).map((chosen) => chosen.join(''));
const maybe = <T>(values: fc.Arbitrary<T>) => fc.option(values, { nil: undefined, freq: 2 });

const NUMBER = fc.oneof(
  parts(
    ['', '', '-'],
    ['0', '1', '3', '10', '007', '99', '', '9007199254740993'],
    ['', '', '.5', '.25', '.3', '.00000001', '.'],
    ['', '', '', 'e2', 'E-1', 'e400'],
  ),
  joined([...'0123.-+e ,'], 4),
);
const YEARS = ['2024', '2026', '2026', '1969', '0001', '0000', '10000', '275760', '26'];
const DAYS = ['-01-01', '-02-28', '-02-29', '-03-14', '-09-13', '-09-14', '-12-31', '-04-31', '-13-01', '-1-1'];
const TIMES = [
  ['00:00', '09:30', '09:31', '12:00', '23:59', '24:00', '9:30'],
  ['', '', '', ':00', ':30', ':30.5', ':00.001', ':60', ':00.1234'],
];
const ON_A_LINE = {
  number: NUMBER,
  range: parts(
    ['', '', '-'],
    ['0', '1', '3', '10', '007', '99', '101', ''],
    ['', '', '.5', '.25', '.00000001', '.'],
    ['', '', 'E-1'],
  ),
  date: parts(YEARS, DAYS),
  month: parts(YEARS, ['-01', '-03', '-09', '-10', '-12', '-13', '-00']),
  week: parts([...YEARS, '2020'], ['-W01', '-W11', '-W37', '-W38', '-W52', '-W53', '-W00', '-w02']),
  time: parts(...TIMES),
  // Chromium refuses some moments of the last year that it accepts as dates.
  'datetime-local': parts(
    YEARS.filter((year) => year !== '275760'),
    DAYS,
    ['T', 'T', ' ', 't'],
    ...TIMES,
    ['', '', '', '', 'Z'],
  ),
};
const WORDS = joined([...'aaAb12 -.é', '😀'], 6);
const TYPED = {
  text: WORDS,
  password: WORDS,
  textarea: joined(['a', 'b', ' ', '\n', '😀'], 6),
  email: fc.oneof(
    joined(['a', 'b.c', '@', '@', '.', '-', ',', ' ', '+', '"'], 7),
    parts(['a', ' a.', 'é'], ['@'], ['b', 'b.c', '-b', 'b_', 'b'.repeat(64)], ['', ' ', ', c@d', ',']),
  ),
  url: parts(
    ['http://', 'https://', 'http:', 'x:', 'x://', 'mailto:', 'file://', '//', '', ' http://'],
    ['a.b', 'a b', 'é.org', '', '[::1]', '[', '1.2.3.4', '1.2.3.400', 'u:p@a', 'a*b', 'a<b', 'a%20b', 'a%zz', 'a_b'],
    ['', '', ':80', ':99999', ':x'],
    ['', '/', '/a b?c#d'],
  ),
  color: one('#000000', '#AbCdEf', '#12345g', '', '#1234567'),
};
const PATTERNS = [
  '[a-z]+',
  'a|b',
  '\\d{2}',
  '(a+)+b?',
  '.*@b',
  '[\\p{L}--[a-z]]*',
  '[a-z-]+',
  '(',
  'a)(b',
  '',
  '.{2}',
  'http.*',
];
const LENGTH = maybe(one('0', '1', '2', '4', ' 3x', '-1', 'x'));
const REQUIRED = maybe(one(''));
const STEP = maybe(one('any', 'ANY', '1', '2', '7', '0.1', '0.25', '1.5', '30', '900', '0.001', '0', '-1', 'x'));

/** Chromium reads a number without digits, such as .e1, as 0 in an attribute. HTML does not. */
const limit = (texts: fc.Arbitrary<string>) => maybe(texts.filter((text) => !/^-?\.e/i.test(text)));

const CASES = fc.oneof(
  ...Object.entries(ON_A_LINE).map(([type, text]) =>
    fc.record({
      type: one(type),
      text,
      attributes: fc.record({ required: REQUIRED, min: limit(text), max: limit(text), step: STEP, value: limit(text) }),
    }),
  ),
  ...Object.entries(TYPED).map(([type, text]) =>
    fc.record({
      type: one(type),
      text,
      attributes: fc.record({ required: REQUIRED, multiple: REQUIRED, pattern: maybe(one(...PATTERNS)) }),
    }),
  ),
);

/** Runs in the browser: whether a visitor could send this text. */
function chromiumAccepts({ type, text, attributes }) {
  const field = document.createElement(type === 'textarea' ? type : 'input');
  for (const [name, value] of Object.entries(attributes)) if (value !== undefined) field.setAttribute(name, value);
  field.setAttribute('type', type);
  field.value = text;
  if (['text', 'password', 'textarea', 'email', 'url'].includes(type)) return field.checkValidity();
  // What the field does not keep, it cannot send.
  const isNumber = Object.assign(document.createElement('input'), { type: 'number', value: text }).value !== '';
  if (type === 'range') return isNumber && Number(field.value) === Number(text) && field.checkValidity();
  const isKept = type === 'color' ? field.value === text.toLowerCase() : field.value !== '' || text === '';
  return isKept && field.checkValidity();
}

function stillValid(lengths) {
  const field = document.activeElement as HTMLInputElement;
  for (const name of ['minlength', 'maxlength']) field.setAttribute(name, lengths[name] ?? '');
  return field.checkValidity();
}

function serverAccepts({ type, text, attributes }) {
  const field = createElement(createDocument('html'), type === 'textarea' ? type : 'input', NS.html);
  for (const [name, value] of Object.entries({ type, ...attributes }))
    if (value !== undefined) field.setAttribute(name, value as string);
  return new Entry(field, undefined).judge(text).problem === undefined;
}

describe.skipIf(!browserPath)('forms in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  }, 60_000);
  afterAll(() => browser?.close());

  it('add, fail, correct, edit, upload and delete with scripts off', { timeout: 120_000 }, async () => {
    const db = await database(NOTES);
    const { url, errors } = await served(SITE, { db, allowWrites: true });
    const [visitor, auditor] = await Promise.all([browser.newPage({ javaScriptEnabled: false }), browser.newPage()]);
    onTestFinished(async () => void (await Promise.all([visitor.close(), auditor.close()])));
    const press = (name: string) =>
      Promise.all([visitor.waitForEvent('load'), visitor.getByRole('button', { name }).click()]);
    const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
    await auditor.evaluate(axe);
    // axe is a script, so it is given the markup in a browser that runs them.
    const findings = async () => {
      await auditor.setContent(await visitor.content());
      return auditor.evaluate('axe.run().then(({ violations }) => violations.map(({ id }) => id))');
    };

    const before = await rowsOf(db, 'SELECT * FROM note');
    await visitor.goto(`${url}note/1.html`);
    expect(await findings()).toEqual([]);
    await press('Save');
    expect([visitor.url(), await rowsOf(db, 'SELECT * FROM note')]).toEqual([url, before]);

    await visitor.getByLabel('Text').fill('é"');
    await visitor.getByLabel('Done').check();
    await press('Add');
    expect(await visitor.locator('form p').allTextContents()).toEqual([
      'Fill in this field.',
      'Text: Use at least 3 characters. This has 2.',
    ]);
    expect([await visitor.getByLabel('Text').inputValue(), await visitor.getByLabel('Done').isChecked()]).toEqual([
      'é"',
      true,
    ]);
    await expect.poll(() => visitor.locator(':focus').getAttribute('name')).toBe('title');
    expect(await findings()).toEqual([]);

    await visitor.getByLabel('Title').fill('New');
    await visitor.getByLabel('Text').fill('\none\n</textarea>');
    await press('Add');
    expect(visitor.url()).toBe(`${url}note/2.html`);

    const photo = { name: 'a.png', mimeType: 'image/png', buffer: Buffer.from([137, 80, 0, 13, 10, 255]) };
    await visitor.getByLabel('Title').fill('Newer');
    await visitor.getByLabel('Photo').setInputFiles(photo);
    await rowsOf(db, 'UPDATE note SET big = 1 WHERE note_id = 2');
    await press('Save');
    expect(await visitor.getByRole('alert').textContent()).toBe(
      'Someone has changed this. Photo: Choose the file again.',
    );
    expect(await visitor.getByLabel('Text').inputValue()).toBe('\none\n</textarea>');
    expect(await findings()).toEqual([]);

    await visitor.goto(`${url}note/2.html`);
    await visitor.getByLabel('Title').fill('Newer');
    await visitor.getByLabel('Photo').setInputFiles(photo);
    await press('Save');
    await visitor.getByText('Delete Old').click();
    await press('Yes, delete');
    expect(await rowsOf(db, 'SELECT title, body, big, is_done, photo FROM note')).toEqual([
      ['Newer', '\none\n</textarea>', 1, true, photo.buffer],
    ]);
    expect([await visitor.getByRole('link').allTextContents(), errors]).toEqual([['Newer'], []]);
  });

  it('accept a value exactly when its own validation does', { timeout: 120_000 }, async () => {
    const cases = fc.sample(CASES, 20 * (fc.readConfigureGlobal().numRuns as number));
    const tab = await browser.newPage();
    onTestFinished(() => tab.close());
    const verdicts: boolean[] = await tab.evaluate(`${JSON.stringify(cases)}.map(${chromiumAccepts})`);
    const differing = cases.flatMap((sent, at) =>
      serverAccepts(sent) === verdicts[at] ? [] : `${verdicts[at]} ${JSON.stringify(sent)}`,
    );
    expect(differing.slice(0, 40)).toEqual([]);

    // Lengths count only for what a keyboard has typed, and typing stops at a maxlength, so they are set afterwards.
    const typed = fc
      .sample(TYPED.textarea.filter(Boolean), 12)
      .map((text, at) => (at % 2 ? ['textarea', text] : ['text', `${text.replaceAll('\n', '')}a`]));
    const lengths = fc.sample(fc.record({ minlength: LENGTH, maxlength: LENGTH }), 40);
    for (const [type, text] of typed) {
      await tab.evaluate(
        (name) => document.body.appendChild(document.createElement(name)).focus(),
        type === 'text' ? 'input' : type,
      );
      await tab.keyboard.insertText(text);
      const theirs = await tab.evaluate(`${JSON.stringify(lengths)}.map(${stillValid})`);
      expect(
        lengths.map((attributes) => serverAccepts({ type, text, attributes })),
        text,
      ).toEqual(theirs);
    }
    const kinds = new Set(cases.map(({ type }, at) => `${type} ${verdicts[at]}`));
    expect(kinds.size).toBe(2 * Object.keys({ ...ON_A_LINE, ...TYPED }).length);
  });
});
