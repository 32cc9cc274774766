import type { RequestListener } from 'node:http';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { RowloomError } from '../../../src/base/errors.js';
import { fetchFeed, importFeed, parseFeed } from '../../../src/feed/exports.js';
import { loadTable } from '../../../src/load/exports.js';
import { qp } from '../../../src/rowloom.js';
import { playingPublic, redirect, startServer } from '../../support/server.js';
import { rss } from '../read/samples.js';

const FEED = rss('<title>Jobs</title><item><title>Cook</title><link>cook</link><pay>9</pay></item>');
const DATE = 'Fri, 02 Jan 2026 03:04:05 GMT';
const TOKEN = '0123456789abcdef0123';
const PAGE = '<!DOCTYPE html><link rel="alternate" type="application/rss+xml" href="/feed">';

/** Answers any conditional request with a bare 304. */
const unchanging =
  (body: string): RequestListener =>
  ({ headers }, response) => {
    if (headers['if-none-match'] || headers['if-modified-since']) response.writeHead(304).end();
    else response.writeHead(200, { etag: '"1"', 'last-modified': DATE }).end(body);
  };

const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => expect.unreachable(),
    (error: RowloomError) => error,
  );

describe('fetchFeed', () => {
  it('gives what parseFeed gives, and the validators', async () => {
    const url = (await startServer(unchanging(FEED))).url('/jobs/feed');
    const fields = { pay: 'pay' };
    expect(await fetchFeed(url, { fields })).toStrictEqual({
      ...parseFeed(FEED, { url, fields }),
      ...{ notModified: false, url, movedTo: null, validators: { etag: '"1"', lastModified: DATE } },
    });
  });

  it('says that nothing is new, and keeps the validators for the next time', async () => {
    const server = await startServer(unchanging(FEED));
    const url = server.url('/feed');
    const { validators } = await fetchFeed(url, { validators: null });
    expect(await fetchFeed(url, { validators })).toStrictEqual({ notModified: true, url, movedTo: null, validators });
    expect(server.requests[1]?.headers).toMatchObject({ 'if-none-match': '"1"', 'if-modified-since': DATE });
  });

  it('drops validators that a changed feed no longer has', async () => {
    const { validators } = await fetchFeed((await startServer({ '/': FEED })).url(), { validators: { etag: '"0"' } });
    expect(validators).toEqual({ etag: null, lastModified: null });
  });

  it('takes a 304 that it did not ask for as an error', async () => {
    const server = await startServer({ '/': { status: 304 } });
    await expect(fetchFeed(server.url())).rejects.toMatchObject({ code: 'FETCH', status: 304 });
  });

  it.each([
    ['a 301', redirect('/feed', 301), '/feed'],
    ['a 302', redirect('/feed', 302), null],
    ['a web page', PAGE, '/feed'],
    ['a notice', '<redirect><newLocation>/feed</newLocation></redirect>', '/feed'],
    ['a notice in a feed', rss('<itunes:new-feed-url>/feed</itunes:new-feed-url>'), '/feed'],
  ])('follows %s, and says whether to keep the new address', async (_, reply, moved) => {
    const server = await startServer({ '/old': reply, '/feed': FEED });
    expect(await fetchFeed(server.url('/old'), { fields: { pay: 'pay' } })).toMatchObject({
      url: server.url('/feed'),
      movedTo: moved && server.url(moved),
      items: [{ fields: { pay: '9' } }],
    });
  });

  it('keeps a feed whose notice leads nowhere, with a warning', async () => {
    const server = await startServer({ '/': rss('<itunes:new-feed-url>/gone</itunes:new-feed-url>') });
    expect(await fetchFeed(server.url())).toMatchObject({ movedTo: null, warnings: [expect.stringContaining('404')] });
  });

  it("sends a feed's validators to that feed, and never to the page that links to it", async () => {
    const server = await startServer({ '/': unchanging(PAGE), '/feed': unchanging(FEED) });
    const { validators, movedTo } = await fetchFeed(server.url());
    const again = [await fetchFeed(server.url(), { validators }), await fetchFeed(movedTo as string, { validators })];
    expect(again).toMatchObject(Array(2).fill({ notModified: true, url: movedTo }));
    const conditional = server.requests.filter(({ headers }) => headers['if-none-match']);
    expect(conditional.map(({ path }) => path)).toEqual(['/feed', '/feed']);
  });

  it('sends a login, and keeps it out of the result', async () => {
    const server = await startServer({ '/': PAGE, '/feed': redirect('/new', 301), '/new': FEED });
    const result = await fetchFeed(server.url().replace('//', '//ann:hunter2@'));
    expect(server.requests.at(-1)?.headers.authorization).toBe(`Basic ${btoa('ann:hunter2')}`);
    expect(JSON.stringify(result)).not.toContain('hunter2');
  });

  it.each([{ status: 403 }, `Bad token ${TOKEN}`])('keeps a token out of its errors: %j', async (reply) => {
    const error = await failureOf(fetchFeed((await startServer({ '*': reply })).url(`/feed?token=${TOKEN}`)));
    expect(error.message).toContain('token=***');
    expect(inspect(error)).not.toContain(TOKEN);
  });

  it('keeps a token out of its warnings', async () => {
    const server = await startServer({ '*': rss(`<item><link>www.example.org/${TOKEN}</link></item>`) });
    expect(await fetchFeed(server.url(`/?token=${TOKEN}`))).toMatchObject({
      warnings: ['An address with no scheme was given one.'],
    });
  });

  it('refuses a private address with publicOnly', async () => {
    const server = await startServer({ '/': FEED });
    await expect(fetchFeed(server.url(), { publicOnly: true })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect(server.requests).toEqual([]);
  });

  it('lets no public page lead to a private feed', async () => {
    const inner = await startServer({ '/feed': FEED });
    const outer = await startServer({ '/': PAGE.replace('/feed', inner.url('/feed')) });
    await expect(fetchFeed(outer.url(), playingPublic(outer))).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect(inner.requests).toEqual([]);
  });

  it('holds to its limits', async () => {
    const server = await startServer({ '/': FEED });
    await expect(fetchFeed(server.url(), { limits: { maxBytes: 10 } })).rejects.toMatchObject({ code: 'LIMIT' });
  });

  it("rejects with a signal's reason", async () => {
    const stop = new AbortController();
    const server = await startServer(() => stop.abort('enough'));
    await expect(fetchFeed(server.url(), { signal: stop.signal })).rejects.toBe('enough');
  });

  it.each([{ fields: { a: 'a b' } }, { validators: '"1"' }, { validators: { etg: '1' } }, { pages: 2 }])(
    'refuses %j before any request',
    async (options) => {
      const server = await startServer({ '/': FEED });
      await expect(fetchFeed(server.url(), options as never)).rejects.toMatchObject({ code: 'ARGUMENT' });
      expect(server.requests).toEqual([]);
    },
  );
});

describe('error.status', () => {
  it.each(
    Object.entries({
      fetchFeed: (url: string) => fetchFeed(url),
      importFeed: (url: string) => importFeed(':memory:', url),
      loadTable: (url: string) => loadTable(':memory:', url, { table: 't' }),
      'qp.fetch': (url: string) => qp.fetch(url),
    }),
  )('is the status of a failed %s', async (_, call) => {
    const server = await startServer({ '/': redirect('/busy'), '/busy': { status: 503 } });
    expect(await failureOf(call(server.url()))).toMatchObject({ code: 'FETCH', status: 503 });
  });

  it('is that of the feed that a page links to', async () => {
    expect(await failureOf(importFeed(':memory:', (await startServer({ '/': PAGE })).url()))).toHaveProperty(
      'status',
      404,
    );
  });

  it('passes to an error that wraps it', async () => {
    const cause = await failureOf(fetchFeed((await startServer()).url()));
    expect(new RowloomError('SITE', 'Reworded.', { cause }).status).toBe(404);
  });

  it('is absent where no status is at fault', async () => {
    expect(await failureOf(fetchFeed((await startServer({ '/': 'No feed' })).url()))).not.toHaveProperty('status');
  });
});
