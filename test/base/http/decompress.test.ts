import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { fetchURL } from '../../../src/base/fetch.js';
import { startServer } from '../../support/server.js';

const TEXT = Array.from({ length: 20_000 }, (_, line) => `<p>é ${line}</p>`).join('');
const brotli = (input) => brotliCompressSync(input, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } });
const CODINGS = [
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotli],
] as const;

async function fetchCoded(coding, body, options?, status = 200) {
  const server = await startServer({ '/': { status, headers: { 'content-encoding': coding }, body } });
  return String((await fetchURL(server.url(), options)).bytes);
}

it.each(CODINGS)('reads %s, even when its first byte comes alone (%#)', async (coding, compress) => {
  const body = compress(TEXT);
  const server = await startServer(async (_, response) => {
    response.writeHead(200, { 'content-encoding': coding }).write(body.subarray(0, 1));
    await sleep(10);
    response.end(body.subarray(1));
  });
  expect(String((await fetchURL(server.url())).bytes)).toBe(TEXT);
  expect(String((await fetchURL(server.url())).bytes)).toBe(TEXT);
  expect(server.connections).toBe(1);
});

it.each([
  ['X-GZIP', gzipSync(TEXT)],
  ['gzip, br', brotli(gzipSync(TEXT))],
  ['gzip', Buffer.concat([gzipSync(TEXT.slice(0, 9)), gzipSync(TEXT.slice(9))])],
  ['gzip', TEXT],
  ['identity', TEXT],
  ['UTF-8', TEXT],
])('reads what servers send as %s (%#)', async (coding, body) => {
  expect(await fetchCoded(coding, body)).toBe(TEXT);
});

it('asks once more, without compression, when a site spoils its gzip', async () => {
  const server = await startServer(({ headers }, response) => {
    if (headers['accept-encoding'] === 'identity') response.write(TEXT);
    else response.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync(TEXT));
    response.end('<!-- cached -->');
  });
  expect(String((await fetchURL(server.url())).bytes)).toBe(`${TEXT}<!-- cached -->`);
  expect(server.requests).toHaveLength(2);
});

it.each([200, 304])('reads an empty body with status %i', async (status) => {
  expect(await fetchCoded('br', '', {}, status)).toBe('');
});

it.each(CODINGS)('says that %s is cut off (%#)', async (coding, compress) => {
  await expect(fetchCoded(coding, compress(TEXT).subarray(0, 999))).rejects.toThrow('cut off');
});

it.each([
  ['gzip', gzipSync(TEXT).fill(255, 10, 99), 'damaged'],
  ['br', 'plain text, in truth', 'damaged'],
  ['zstd', 'x', 'zstd, which was not offered'],
  ['gzip,gzip,gzip,gzip', 'x', '4 times over'],
])('refuses bad %s', async (coding, body, text) => {
  await expect(fetchCoded(coding, body)).rejects.toMatchObject({
    code: 'FETCH',
    message: expect.stringContaining(text),
  });
});

it.each(CODINGS)('counts the size of %s after decompression (%#)', async (coding, compress) => {
  const bomb = compress(Buffer.alloc(8_000_000));
  expect(bomb.length).toBeLessThan(100_000);
  await expect(fetchCoded(coding, bomb, { limits: { maxBytes: 100_000 } })).rejects.toThrow('maxBytes is 100000');
});

it('stops a bomb of a terabyte at the default limit', async () => {
  const thousandTimes = (bytes) => Buffer.concat(Array(1000).fill(gzipSync(bytes)));
  const bomb = gzipSync(thousandTimes(thousandTimes(Buffer.alloc(1_000_000))));
  await expect(fetchCoded('gzip, gzip, gzip', bomb)).rejects.toThrow('maxBytes is 134217728');
});

it('stops a server that stalls in a compressed body', async () => {
  const server = await startServer((_, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync(TEXT).subarray(0, 999)),
  );
  await expect(fetchURL(server.url(), { limits: { maxIdleMs: 200 } })).rejects.toThrow('stalled');
});
