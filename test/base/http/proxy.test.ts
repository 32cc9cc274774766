import { once } from 'node:events';
import { describe, expect, it, vi } from 'vitest';
import { fetchURL } from '../../../src/base/fetch.js';
import { proxyFor } from '../../../src/base/http/proxy.js';
import { redirect, resolving, startServer } from '../../support/server.js';

describe('the choice of a proxy', () => {
  const choose = (url, environment) => proxyFor(new URL(url), environment)?.origin ?? null;

  it('follows the scheme, in either case of the variable', () => {
    const environment = {
      HTTP_PROXY: 'http://upper.test',
      http_proxy: 'lower.test:1',
      HTTPS_PROXY: 'https://tls.test',
    };
    expect(choose('http://example.com', environment)).toBe('http://lower.test:1');
    expect(choose('https://example.com', environment)).toBe('https://tls.test');
    expect(choose('https://example.com', { HTTP_PROXY: 'http://upper.test' })).toBe(null);
    expect(choose('http://example.com', { ...environment, http_proxy: '' })).toBe(null);
  });

  it.each([
    ['*', 'example.com', true],
    ['a.test, Example.COM', 'www.example.com', true],
    ['.example.com', 'example.com.', true],
    ['*.example.com', 'www.example.com', true],
    ['example.com', 'notexample.com', false],
    ['example.com:80', 'example.com', true],
    ['example.com:8080', 'example.com', false],
    ['192.0.2.0/24', '192.0.2.7', true],
    ['192.0.2.0/30,2.7,192.0.2.0/99', '192.0.2.7', false],
    ['2001:db8::1', '[2001:db8::1]', true],
    ['[2001:db8::1]:81', '[2001:db8::1]:81', true],
    ['2001:db8::/32', '[2001:db8::1]', true],
    ['', 'localhost', true],
    ['', '127.0.0.1', true],
    [',', 'example.com.', false],
  ])('with NO_PROXY=%s goes to %s directly: %s', (NO_PROXY, host, isDirect) => {
    expect(choose(`http://${host}`, { HTTP_PROXY: 'http://proxy.test', NO_PROXY }) === null).toBe(isDirect);
  });

  it('refuses a variable that it cannot use, without showing its password', () => {
    expect(() => choose('http://example.com', { HTTP_PROXY: 'socks5://ann:pw@proxy.test' })).toThrow(
      'HTTP_PROXY is socks5://proxy.test, which is not an http or https proxy',
    );
  });
});

describe('a fetch through a proxy', () => {
  /** A proxy that answers by itself and forwards nothing. Names resolve to loopback or not at all. */
  async function startProxy(routes?) {
    const proxy = await startServer(routes);
    for (const name of ['HTTP_PROXY', 'HTTPS_PROXY']) vi.stubEnv(name, proxy.origin.replace('://', '://ann:pw@'));
    return proxy;
  }
  const names = resolving({ 'inside.test': '127.0.0.1', 'both.test': ['127.0.0.2', '127.0.0.1'] });

  it("sends the whole address, with the proxy's credentials apart from the site's", async () => {
    const proxy = await startProxy({ 'http://feeds.test/a?b': 'ok' });
    expect(await fetchURL('http://bo:x@feeds.test/a?b', names)).toMatchObject({ status: 200, isPublic: true });
    await fetchURL('http://feeds.test/a?b', names);
    expect(proxy.requests[0].headers).toMatchObject({
      host: 'feeds.test',
      authorization: `Basic ${btoa('bo:x')}`,
      'proxy-authorization': `Basic ${btoa('ann:pw')}`,
    });
    expect([proxy.requests[1].headers.authorization, proxy.connections]).toEqual([undefined, 1]);
  });

  it('refuses what it can tell is private, after a public source', async () => {
    const proxy = await startProxy({ '*': 'private' });
    const options = { ...names, isPublicAddress: (address) => address === '127.0.0.2' };
    for (const host of ['inside.test', 'both.test', 'wiki', 'db.internal', '127.0.0.1']) {
      proxy.routes['http://feeds.test/'] = redirect(`http://${host}:${proxy.port}/`);
      await expect(fetchURL('http://feeds.test/', options)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    }
    expect(proxy.requests.map(({ path }) => path)).toEqual(Array(5).fill('http://feeds.test/'));
    expect(await fetchURL(`http://inside.test:${proxy.port}/`, options)).toMatchObject({
      status: 200,
      isPublic: false,
    });
    expect(await fetchURL('http://wiki/', options)).toMatchObject({ status: 200, isPublic: false });
  });

  it.each(['http', 'https'])('says when the proxy wants a password, for %s', async (scheme) => {
    const proxy = await startProxy({ '*': { status: 407 } });
    proxy.server.on('connect', (_, socket) => socket.end('HTTP/1.1 407 No\r\n\r\n'));
    await expect(fetchURL(`${scheme}://feeds.test/`, names)).rejects.toThrow(
      `Cannot fetch ${scheme}://feeds.test/ through the proxy ${proxy.origin}: the proxy answered 407`,
    );
  });

  it.each(['http', 'https'])('says when the proxy is down, for %s', async (scheme) => {
    const proxy = await startProxy();
    await proxy.close();
    await expect(fetchURL(`${scheme}://feeds.test/`, names)).rejects.toThrow(`${proxy.port} refused the connection`);
  });

  it('says when the proxy hangs up on a tunnel', async () => {
    const proxy = await startProxy();
    proxy.server.on('connect', (_, socket) => socket.destroy());
    await expect(fetchURL('https://feeds.test/', names)).rejects.toThrow('closed the connection without answering');
  });

  it.each(['', 'HTTP/1.1 200 OK\r\n\r\n'])('closes a tunnel that stalls after %j', async (answer) => {
    const proxy = await startProxy();
    const ended = once(proxy.server, 'connect').then(([, socket]) => {
      socket.write(answer);
      return once(socket.resume(), 'end');
    });
    await expect(fetchURL('https://feeds.test/', { ...names, limits: { maxIdleMs: 300 } })).rejects.toThrow('stalled');
    await ended;
  });
});
