import { expect, it } from 'vitest';
import { fetchURL } from '../../../src/base/fetch.js';
import { playingPublic, redirect, resolving, startServer } from '../../support/server.js';

// Every address and name here means loopback, so a broken guard could reach only the test's own servers.
const FORBIDDEN = { code: 'FORBIDDEN', message: expect.stringContaining('a private address') };
const text = async (fetching) => String((await fetching).bytes);

/** Two servers on one port, of which the one on 127.0.0.2 counts as public. */
async function twins({ skip }) {
  const inside = await startServer({ '/': 'private' });
  const outside = await startServer({ '/': 'public' }, { host: '127.0.0.2', port: inside.port }).catch((error) => {
    if (error.code === 'EADDRNOTAVAIL') skip('This machine has only one loopback address.');
    throw error;
  });
  const isPublicAddress = (address) => address === '127.0.0.2';
  return { inside, outside, isPublicAddress, url: `http://feeds.localhost:${inside.port}/` };
}

it('lets a typed private address redirect to another', async () => {
  const second = await startServer({ '/': 'ok' });
  const first = await startServer({ '/': redirect(second.url()) });
  expect(await fetchURL(first.url())).toMatchObject({ url: second.url(), isPublic: false });
});

it('lets a public source redirect to another', async () => {
  const second = await startServer({ '/': 'ok' });
  const first = await startServer({ '/': redirect(second.url()) });
  const options = { ...playingPublic(first, second), publicOnly: true };
  expect(await fetchURL(first.url(), options)).toMatchObject({ url: second.url(), isPublic: true });
});

it.each([
  ...[
    '127.0.0.1',
    '127.1',
    '2130706433',
    '0x7f000001',
    '0177.0.0.1',
    '127.0.0.1.',
    '１２７.０.０.１',
    '%31%32%37.0.0.1',
  ],
  ...['[::ffff:127.0.0.1]', '[::FFFF:7F00:1]', 'localhost', 'mapped.localhost'],
])('refuses %s under publicOnly, without connecting', async (host) => {
  const server = await startServer({ '/': 'private' });
  const names = resolving({ localhost: '127.0.0.1', 'mapped.localhost': '::ffff:127.0.0.1' });
  await expect(fetchURL(`http://${host}:${server.port}/`, { ...names, publicOnly: true })).rejects.toMatchObject(
    FORBIDDEN,
  );
  expect(server.connections).toBe(0);
});

it('refuses a redirect from a public source to a private address, even one that began the chain', async () => {
  const inside = await startServer({ '/secret': 'private' });
  const outside = await startServer({ '/': redirect(inside.url('/secret')) });
  inside.routes['/'] = redirect(outside.url());
  await expect(fetchURL(outside.url(), playingPublic(outside))).rejects.toMatchObject(FORBIDDEN);
  await expect(fetchURL(inside.url(), playingPublic(outside))).rejects.toMatchObject(FORBIDDEN);
  expect(inside.requests.map(({ path }) => path)).toEqual(['/']);
});

it.each(['file:///notes.txt', 'data:text/xml,<rss/>', 'ftp://localhost/', 'javascript:1'])(
  'refuses a redirect to %s from anywhere',
  async (location) => {
    const server = await startServer({ '/': redirect(location) });
    await expect(fetchURL(server.url())).rejects.toMatchObject({
      code: 'FORBIDDEN',
      message: expect.stringContaining('only to an http or https address'),
    });
  },
);

it('uses only the public address of a name that has both, whatever connection is open', async (context) => {
  const { inside, url, isPublicAddress } = await twins(context);
  const options = { isPublicAddress, ...resolving({ 'feeds.localhost': ['127.0.0.1', '127.0.0.2'] }) };
  expect(await fetchURL(url, options)).toMatchObject({ bytes: Buffer.from('private'), isPublic: false });
  expect(await fetchURL(url, { ...options, publicOnly: true })).toMatchObject({
    bytes: Buffer.from('public'),
    isPublic: true,
  });
  expect(inside.requests).toHaveLength(1);
});

it('does not fall back on the private address when the public one is down', async (context) => {
  const { inside, outside, url, isPublicAddress } = await twins(context);
  await outside.close();
  const options = { isPublicAddress, ...resolving({ 'feeds.localhost': ['127.0.0.2', '127.0.0.1'] }) };
  await expect(fetchURL(url, { ...options, publicOnly: true })).rejects.toThrow('refused the connection');
  expect(inside.connections).toBe(0);
  expect(await fetchURL(url, options)).toMatchObject({ bytes: Buffer.from('private'), isPublic: false });
});

it('connects to the address that it checked, though the name changes', async (context) => {
  const { inside, outside, url, isPublicAddress } = await twins(context);
  const rebinding = () => {
    const answers = ['127.0.0.2'];
    return { isPublicAddress, lookup: () => [answers.pop() ?? '127.0.0.1'] };
  };
  expect(await text(fetchURL(url, { ...rebinding(), publicOnly: true }))).toBe('public');
  outside.routes['/'] = redirect('/again');
  await expect(fetchURL(url, rebinding())).rejects.toMatchObject(FORBIDDEN);
  expect(inside.connections).toBe(0);
});
