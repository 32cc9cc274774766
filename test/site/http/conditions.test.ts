import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createHandler } from '../../../src/site/exports.js';
import { tempFolder } from '../../support/folders.js';

const [BEFORE, AT, AFTER] = [36, 37, 38].map((second) => `Sun, 06 Nov 1994 08:49:${second} GMT`);

async function staticFile(name: string, modified = new Date(Date.parse(AT) + 500)) {
  const folder = tempFolder({ [name]: 'p{}'.repeat(999) });
  utimesSync(join(folder, name), modified, modified);
  const handler = createHandler(folder);
  const get = async (headers = {}, method = 'GET') => {
    const response = await handler(new Request(`http://localhost/${name}`, { headers, method }));
    await response.arrayBuffer();
    return response;
  };
  return { get, etag: (await get()).headers.get('etag') as string };
}

it.each(['a.css', 'a.mp3'])("follows RFC 9110's conditions, in its order, for %s", async (name) => {
  const { get, etag } = await staticFile(name);
  const range = 'bytes=0-1';
  const expected: [Record<string, string>, number][] = [
    [{ 'if-modified-since': AT }, 304],
    [{ 'if-modified-since': AFTER }, 304],
    [{ 'if-modified-since': BEFORE }, 200],
    [{ 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }, 304],
    [{ 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }, 304],
    [{ 'if-modified-since': '2999' }, 200],
    [{ 'if-modified-since': AT, 'if-none-match': '"other"' }, 200],
    [{ 'if-modified-since': BEFORE, 'if-none-match': `"a,b", W/${etag}` }, 304],
    [{ 'if-none-match': '*', range }, 304],
    [{ 'if-match': `"other", ${etag}` }, 200],
    [{ 'if-match': '*' }, 200],
    [{ 'if-match': `W/${etag}` }, 412],
    [{ 'if-match': '"other"', 'if-none-match': etag }, 412],
    [{ 'if-unmodified-since': AT }, 200],
    [{ 'if-unmodified-since': BEFORE }, 412],
    [{ 'if-unmodified-since': 'soon' }, 200],
    [{ 'if-unmodified-since': BEFORE, 'if-match': etag }, 200],
    [{ 'if-range': etag, range }, 206],
    [{ 'if-range': AT, range }, 206],
    [{ 'if-range': `W/${etag}`, range }, 200],
    [{ 'if-range': AFTER, range: 'bytes=9999-' }, 200],
  ];
  expect(await Promise.all(expected.map(async ([headers]) => [headers, (await get(headers)).status]))).toEqual(
    expected,
  );
  expect((await get({ range }, 'HEAD')).status).toBe(200);
});

it('gives a compressed form a tag of its own, so that no download resumes from other bytes', async () => {
  const { get, etag } = await staticFile('a.css');
  const gzip = { 'accept-encoding': 'gzip' };
  const tag = (await get(gzip)).headers.get('etag') as string;
  expect(tag).not.toBe(etag);
  expect((await get({ ...gzip, 'if-none-match': tag })).status).toBe(304);
  expect((await get({ ...gzip, 'if-range': tag, range: 'bytes=5-' })).status).toBe(200);
});

it('dates no file in the future', async () => {
  const { get } = await staticFile('a.css', new Date('2099-01-01'));
  expect(Date.parse((await get()).headers.get('last-modified') as string)).toBeLessThanOrEqual(Date.now());
});
