import { getEventListeners, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { fetchDocument, fetchURL, openURL } from '../../src/base/fetch.js';
import { runNode } from '../support/command.js';
import { redirect, resolving, startServer } from '../support/server.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const BUILT = new URL('../../dist/base/fetch.js', import.meta.url).href;

const failure = (code, text) => ({ name: 'RowloomError', code, message: expect.stringContaining(text) });
const withLogin = (url, login = 'ann:s3cret') => url.replace('://', `://${login}@`);
const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;
const raw = (text) => (request) => request.socket.end(Buffer.from(text));
const stall = () => {};
const stallInBody = (_, response) => response.write('begun');

describe('an answer', () => {
  it('has its status, address, headers and bytes', async () => {
    const server = await startServer({
      '/a': { headers: { ETag: ['"1"', '"2"'], Vary: ['a', 'b'], 'Content-Type': 'text/xml' }, body: 'é' },
    });
    expect(await fetchURL(server.url('/a?q=é#part'))).toEqual({
      status: 200,
      url: server.url('/a?q=%C3%A9'),
      permanentURL: null,
      redirects: [],
      headers: expect.objectContaining({ etag: '"1"', vary: 'a, b', 'content-type': 'text/xml' }),
      bytes: Buffer.from('é'),
      isPublic: false,
    });
  });

  it('may have any status for fetchURL, but only 2xx for the others', async () => {
    const server = await startServer({ '/': { status: 410, body: 'gone' } });
    expect(await fetchURL(server.url())).toMatchObject({ status: 410, bytes: Buffer.from('gone') });
    const message = `Cannot fetch ${server.url()}: the server answered 410 Gone. Check the address.`;
    await expect(fetchDocument(server.url())).rejects.toMatchObject({ code: 'FETCH', message });
    await expect(openURL(server.url())).rejects.toMatchObject({ code: 'FETCH', message });
  });

  it('keeps an error status whose page is cut off', async () => {
    const server = await startServer(raw('HTTP/1.1 503 Busy\r\nRetry-After: 60\r\nContent-Length: 99\r\n\r\nshort'));
    expect(await fetchURL(server.url())).toMatchObject({ status: 503, headers: { 'retry-after': '60' } });
  });

  it('may come after early hints', async () => {
    const server = await startServer(raw('HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\n\r\nok'));
    expect(await fetchURL(server.url())).toMatchObject({ status: 200, bytes: Buffer.from('ok') });
  });

  it('may have very long headers', async () => {
    const server = await startServer({ '/': { headers: { link: 'x'.repeat(40_000) }, body: 'ok' } });
    expect(String((await fetchURL(server.url())).bytes)).toBe('ok');
  });
});

describe('a request', () => {
  it('names Rowloom and its version, unless told otherwise', async () => {
    const server = await startServer({ '/': '' });
    await fetchURL(server.url());
    await fetchURL(server.url(), { headers: { 'User-Agent': 'Mine', 'If-None-Match': '"é"' } });
    expect(server.requests.map(({ headers }) => headers)).toMatchObject([
      { 'user-agent': `Rowloom/${version}`, 'accept-encoding': 'gzip, deflate, br' },
      { 'user-agent': 'Mine', 'if-none-match': '"é"' },
    ]);
  });

  it.each([[''], ['feed.xml'], ['file:///notes.txt'], ['http://'], [7], [undefined]])('refuses %j', async (url) => {
    await expect(fetchURL(url)).rejects.toMatchObject(failure('ARGUMENT', 'a valid http or https URL'));
  });

  it.each([
    [{ headers: { 'x-key': 'hidden\r\nx: y' } }, 'a character that HTTP forbids'],
    [{ headers: { 'x-key': 1 } }, 'must be a string'],
    [{ headers: { Connection: 'close' } }, 'belongs to the connection'],
    [{ headers: new Headers() }, 'a plain object'],
    [{ signal: {} }, 'an AbortSignal'],
    [{ publicOnly: 'yes' }, 'true or false'],
    [{ limits: { maxBites: 1 } }, 'maxBytes'],
  ])('refuses the options %j before connecting', async (options, text) => {
    const server = await startServer();
    const error = await fetchURL(server.url(), options).catch((error) => error);
    expect(error).toMatchObject(failure('ARGUMENT', text));
    expect(inspect(error)).not.toContain('hidden');
    expect(server.connections).toBe(0);
  });
});

describe('redirects', () => {
  it.each([
    [[301], '/1'],
    [[308, 301], '/2'],
    [[301, 302, 301], '/1'],
    [[302, 301], null],
    [[303], null],
    [[307, 308], null],
  ])('through %j are permanent as far as %s', async (statuses, permanent) => {
    const server = await startServer({ '*': 'end' });
    for (const [step, status] of statuses.entries()) server.routes[`/${step}`] = redirect(`${step + 1}#x`, status);
    expect(await fetchURL(server.url('/0'))).toMatchObject({
      url: server.url(`/${statuses.length}`),
      permanentURL: permanent && server.url(permanent),
      bytes: Buffer.from('end'),
    });
  });

  it('read raw UTF-8 and spaces in a Location', async () => {
    const server = await startServer({ '/': raw('HTTP/1.1 302 Found\r\nLocation: /café au lait\r\n\r\n'), '*': '' });
    expect((await fetchURL(server.url())).url).toBe(server.url('/caf%C3%A9%20au%20lait'));
  });

  it('end at one without a Location, and fail at one that is no address', async () => {
    const server = await startServer({ '/none': { status: 302 }, '/bad': redirect('http://[') });
    expect((await fetchURL(server.url('/none'))).status).toBe(302);
    await expect(fetchURL(server.url('/bad'))).rejects.toMatchObject(failure('FETCH', 'not a valid address'));
  });

  it("do not wait for the redirect's own body", async () => {
    const server = await startServer({
      '/': (_, response) => response.writeHead(302, { location: '/end' }).write('never finished'),
      '/end': 'end',
    });
    expect(String((await fetchURL(server.url())).bytes)).toBe('end');
  });

  it('in a loop hit their limit', async () => {
    const server = await startServer({ '/a': redirect('/b'), '/b': redirect('/a') });
    await expect(fetchURL(server.url('/a'))).rejects.toMatchObject(
      failure('LIMIT', 'redirects in a loop: the limit maxRedirects is 10'),
    );
    expect(server.requests).toHaveLength(11);
  });

  it('may number exactly the limit', async () => {
    const server = await startServer({ '/a': redirect('/b'), '/b': redirect('/c'), '/c': '' });
    expect((await fetchURL(server.url('/a'), { limits: { maxRedirects: 2 } })).status).toBe(200);
    await expect(fetchURL(server.url('/a'), { limits: { maxRedirects: 1 } })).rejects.toMatchObject(
      failure('LIMIT', 'redirects too many times'),
    );
  });
});

describe('credentials', () => {
  it('go as Basic authentication, decoded, and follow redirects within the origin', async () => {
    const server = await startServer({ '/new': '' });
    server.routes['/old'] = redirect(server.url('/new'), 301);
    const login = 'an%40n:p%C3%A9%3A100%';
    const fetched = await fetchURL(withLogin(server.url('/old'), login));
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(Array(2).fill(basic('an@n:pé:100%')));
    expect(fetched).toMatchObject({ url: server.url('/new'), permanentURL: withLogin(server.url('/new'), login) });
  });

  it('stay behind, with other secrets, on a redirect to another origin', async () => {
    const home = await startServer({ '/back': '' });
    const away = await startServer({ '/': redirect(home.url('/back')) });
    home.routes['/'] = redirect(away.url(), 301);
    const headers = { Cookie: 'a=1', 'X-Api-Key': 'k', 'If-None-Match': '"1"' };
    const fetched = await fetchURL(withLogin(home.url()), { headers });

    expect(home.requests[0].headers).toMatchObject({ authorization: basic('ann:s3cret'), cookie: 'a=1' });
    for (const request of [away.requests[0], home.requests[1]]) {
      const names = 'accept accept-encoding connection host if-none-match user-agent';
      expect(Object.keys(request.headers).sort().join(' ')).toBe(names);
    }
    expect(fetched.permanentURL).toBe(away.url());
  });

  it('never show in an error', async () => {
    const server = await startServer({
      '/loop': redirect('/loop'),
      '/file': redirect('file:///notes.txt'),
      '/stall': stall,
      '/large': 'x'.repeat(99),
      '/cut': raw('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nx'),
    });
    const urls = ['/404', ...Object.keys(server.routes)].map((path) => withLogin(server.url(path)));
    for (const url of [...urls, withLogin(server.url(), 'ann:s3cret/#'), withLogin('ftp://localhost/')]) {
      const error = await fetchDocument(url, { limits: { maxIdleMs: 300, maxBytes: 9 } }).catch((error) => error);
      expect(error.name).toBe('RowloomError');
      expect(inspect(error, { depth: 9 })).not.toMatch(/ann:|s3cret/);
    }
  });
});

describe('limits', () => {
  it.each([
    ['before its headers', stall],
    ['in its body', stallInBody],
  ])('stop a server that stalls %s, and close the connection', async (_, reply) => {
    const server = await startServer(reply);
    const closed = once(server.server, 'connection').then(([socket]) => once(socket, 'close'));
    await expect(fetchURL(server.url(), { limits: { maxIdleMs: 300 } })).rejects.toMatchObject(
      failure('LIMIT', `Fetching ${server.url()} stalled: the limit maxIdleMs is 300`),
    );
    await closed;
  });

  it('stop a resolver that stalls', async () => {
    const server = await startServer();
    const options = { lookup: () => new Promise(() => {}), limits: { maxIdleMs: 20 } };
    await expect(fetchURL(`http://localhost:${server.port}`, options)).rejects.toMatchObject(
      failure('LIMIT', 'stalled'),
    );
  });

  it('stop a server that drips for ever', async () => {
    const server = await startServer((_, response) => {
      const timer = setInterval(() => response.write('.'), 5);
      response.on('close', () => clearInterval(timer));
    });
    await expect(fetchURL(server.url(), { limits: { maxFetchMs: 200 } })).rejects.toMatchObject(
      failure('LIMIT', 'took too long: the limit maxFetchMs is 200'),
    );
  });

  it('can be lifted with Infinity', async () => {
    const server = await startServer((_, response) => setTimeout(() => response.end('late'), 30));
    const limits = { maxIdleMs: Number.POSITIVE_INFINITY, maxFetchMs: 2 ** 40 };
    expect(String((await fetchURL(server.url(), { limits })).bytes)).toBe('late');
  });

  it('allow exactly maxBytes', async () => {
    const server = await startServer({ '/': '12345' });
    expect((await fetchURL(server.url(), { limits: { maxBytes: 5 } })).bytes).toHaveLength(5);
    await expect(fetchURL(server.url(), { limits: { maxBytes: 4 } })).rejects.toMatchObject(
      failure('LIMIT', 'maxBytes'),
    );
  });
});

describe('a signal', () => {
  it.each([stall, stallInBody])('stops a fetch with its own reason', async (reply) => {
    const server = await startServer(reply);
    const stop = new AbortController();
    const reason = new Error('enough');
    server.server.on('request', () => setTimeout(() => stop.abort(reason), 20));
    await expect(fetchURL(server.url(), { signal: stop.signal })).rejects.toBe(reason);
    await expect(fetchURL(server.url(), { signal: stop.signal })).rejects.toBe(reason);
    expect(server.connections).toBe(1);
  });

  it('serves many fetches, and is let go afterwards', async () => {
    const server = await startServer({ '/': 'ok' });
    const { signal } = new AbortController();
    await Promise.all(Array.from({ length: 12 }, () => fetchDocument(server.url(), { signal })));
    await expect(fetchDocument(server.url('/404'), { signal })).rejects.toThrow('404 Not Found');
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

describe('errors name their cause', () => {
  it.each([
    ['', 'closed the connection without answering'],
    ['220 mail ready\r\n', 'the answer is not valid HTTP'],
    ['HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nshort', 'cut off before its end'],
    ['HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 99\r\n\r\nshort', 'cut off before its end'],
    ['HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nshort\r\n', 'cut off before its end'],
    ['HTTP/1.1 200 OK\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nshort\r\n', 'cut off'],
  ])('for the answer %j', async (answer, text) => {
    const server = await startServer(raw(answer));
    await expect(fetchURL(server.url())).rejects.toMatchObject(failure('FETCH', text));
  });

  it('for an unknown name', async () => {
    const server = await startServer();
    await expect(fetchURL(`http://typo.localhost:${server.port}/`, resolving({}))).rejects.toMatchObject(
      failure('FETCH', 'DNS has no address for typo.localhost'),
    );
  });

  it('for a closed port', async () => {
    const server = await startServer();
    await server.close();
    await expect(fetchURL(server.url())).rejects.toMatchObject({
      ...failure('FETCH', `127.0.0.1:${server.port} refused the connection`),
      cause: { code: 'ECONNREFUSED' },
    });
  });

  it('for https to a plain port', async () => {
    const server = await startServer();
    await expect(fetchURL(server.url().replace('http', 'https'))).rejects.toMatchObject(failure('FETCH', 'TLS failed'));
  });
});

describe('connections', () => {
  it('are reused, across redirects too', async () => {
    const server = await startServer({ '/a': { status: 302, headers: { location: '/b' }, body: 'moved' }, '/b': 'b' });
    for (let round = 0; round < 3; round++) await fetchURL(server.url('/a'));
    expect([server.requests.length, server.connections]).toEqual([6, 1]);
  });

  it('that the server drops on reuse are replaced', async () => {
    const used = new Set();
    const server = await startServer(({ socket }, response) => {
      if (used.has(socket)) socket.destroy();
      else response.end(String(used.add(socket).size));
    });
    expect(String((await fetchURL(server.url())).bytes)).toBe('1');
    expect(String((await fetchURL(server.url())).bytes)).toBe('2');
  });

  it('that close after every answer leave nothing behind to warn of', async () => {
    const server = await startServer({ '/': { headers: { connection: 'close' }, body: 'ok' } });
    const warn = vi.spyOn(process, 'emitWarning');
    onTestFinished(() => warn.mockRestore());
    for (let round = 0; round < 30; round++) await fetchURL(server.url());
    expect([server.connections, warn.mock.calls]).toEqual([30, []]);
  });

  it('keep the answers of parallel fetches apart', async () => {
    const server = await startServer((request, response) => response.end(request.url));
    const paths = Array.from({ length: 40 }, (_, index) => `/${index}`);
    for (let round = 0; round < 2; round++) {
      const answers = await Promise.all(paths.map((path) => fetchURL(server.url(path))));
      expect(answers.map(({ bytes }) => String(bytes))).toEqual(paths);
    }
  });

  it('do not hold a finished script open, and undici loads only when needed', async () => {
    const server = await startServer({ '/': 'ok', '/stall': stall });
    const script = `
      import { createRequire } from 'node:module';
      import { fetchURL } from ${JSON.stringify(BUILT)};
      console.log(Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('undici')));
      await fetchURL('${server.url('/stall')}', { limits: { maxIdleMs: 300 } }).catch(() => {});
      await fetchURL('${server.url()}');
      await new Promise((resolve) => setTimeout(resolve, 50));
      console.log(process.getActiveResourcesInfo().filter((kind) => kind.startsWith('TCP')).length);`;
    expect(await runNode(['--input-type=module', '-e', script])).toEqual({
      status: 0,
      stdout: 'false\n0\n',
      stderr: '',
    });
  });
});

describe('openURL', () => {
  it('streams past maxBytes', async () => {
    const server = await startServer({ '/': Buffer.alloc(3_000_000) });
    let size = 0;
    for await (const chunk of (await openURL(server.url(), { limits: { maxBytes: 1 } })).body) size += chunk.length;
    expect(size).toBe(3_000_000);
  });

  it("does not count the reader's own time", async () => {
    const server = await startServer({ '/': 'ok' });
    const { body } = await openURL(server.url(), { limits: { maxIdleMs: 1000, maxFetchMs: 1000 } });
    await sleep(1100);
    const chunks = [];
    for await (const chunk of body) chunks.push(String(chunk));
    expect(chunks).toEqual(['ok']);
  });

  it.each(['Content-Length: 70000', 'Connection: close'])(
    'gives a slow reader the whole body of a server that has since hung up (%s)',
    async (header) => {
      const server = await startServer(raw(`HTTP/1.1 200 OK\r\n${header}\r\n\r\n${'x'.repeat(70_000)}`));
      const { body } = await openURL(server.url());
      await sleep(100);
      expect(await buffer(body)).toHaveLength(70_000);
    },
  );

  it.each([0, 1])('closes the connection when the reader leaves after %i chunks', async (count) => {
    const server = await startServer(stallInBody);
    const closed = once(server.server, 'connection').then(([socket]) => once(socket, 'close'));
    const chunks = (await openURL(server.url())).body[Symbol.asyncIterator]();
    if (count) expect(String((await chunks.next()).value)).toBe('begun');
    await chunks.return();
    expect(await closed).toEqual([false]);
  });
});
