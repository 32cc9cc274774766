import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type Exchange, inTurns, listen } from '../../../src/site/http/node-http.js';
import { spooled } from '../../../src/site/http/spool.js';
import { connectForTest } from '../../support/databases.js';
import { BREAKING, COUNTING, lines, visit } from '../serve/serving.js';
import { served } from '../sites.js';

/** Sends `head`, and gives all that comes back, with the error that ended the connection if one did. */
function exchange(url: string, head: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write(`${head}\r\nHost: localhost\r\nConnection: close\r\n\r\n`);
  onTestFinished(() => void socket.destroy());
  let [text, error] = ['', ''];
  socket.on('data', (piece) => (text += piece)).on('error', ({ message }) => (error = message));
  const ended = new Promise<{ text: string; error: string }>((done) => socket.on('close', () => done({ text, error })));
  return { socket, ended };
}

async function answering(answer: (one: Exchange) => Promise<unknown>, idleMs = 0) {
  const server = createServer(
    inTurns(1, ([one]) => {
      one.request.socket.setTimeout(idleMs);
      one.outwaitIdleTimer();
      void answer(one);
    }),
  );
  onTestFinished(() => void server.close());
  return listen(server, '127.0.0.1', 0);
}

describe('a download over HTTP/1.0', () => {
  const site = () => served({ 'fails.csv': BREAKING, 'some.csv': lines('5000') }, { db: connectForTest(':memory:') });

  it('has its length', async () => {
    const { text } = await exchange((await site()).url, 'GET /some.csv HTTP/1.0').ended;
    const [head, body] = text.split('\r\n\r\n');
    expect([/content-length: (\d+)/.exec(head)?.[1], /\n5000,x+\s+$/.test(body)]).toEqual([String(body.length), true]);
  });

  it.each(['identity', 'gzip'])('gives 500 when its query fails midway, as %s', async (encoding) => {
    const { url, errors } = await site();
    const { text } = await exchange(url, `GET /fails.csv HTTP/1.0\r\nAccept-Encoding: ${encoding}`).ended;
    expect([text.slice(0, 12), errors]).toEqual(['HTTP/1.1 500', [expect.stringContaining('malformed JSON')]]);
  });

  it.each([
    ['its bounds', 3, tmpdir()],
    ['what the disk takes', 100, join(tmpdir(), 'no such folder')],
  ])('goes on with no length past %s', async (_, bytes, folder) => {
    vi.stubEnv('TMPDIR', folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { body, length } = await spooled(Readable.from(['ab', 'cd', 'ef', 'g'].map((text) => Buffer.from(text))), {
      bytes,
      ms: 600_000,
    });
    expect([(await body.toArray()).join(''), length]).toEqual(['abcdefg', undefined]);
  });

  it('is reset if it then fails', async () => {
    const body = new PassThrough();
    const url = await answering(async (one) => one.send({ status: 200, headers: [], body }, false));
    const { socket, ended } = exchange(url, 'GET / HTTP/1.0');
    body.write('half');
    await once(socket, 'data');
    body.destroy(new Error('Failed'));
    expect((await ended).error).toMatch(/ECONNRESET/);
  });
});

describe('the idle timer', () => {
  const IDLE_MS = 30;

  it('spares a client that waits for a reply, or for its next piece', async () => {
    const url = await answering(async (one) => {
      const body = new PassThrough();
      await pause(3 * IDLE_MS);
      one.send({ status: 200, headers: [], body }, false);
      body.write('first ');
      await pause(3 * IDLE_MS);
      body.end('last');
    }, IDLE_MS);
    expect(await exchange(url, 'GET / HTTP/1.0').ended).toEqual({
      text: expect.stringMatching(/first last$/),
      error: '',
    });
  });

  it('leaves a slow query to the time limit', async () => {
    const { url, get } = await served({ 'index.html': COUNTING, 'a.txt': 'a' }, { statementTimeoutMs: 600_000 });
    const timed = vi.spyOn(Socket.prototype, 'setTimeout');
    onTestFinished(() => timed.mockRestore());
    await visit(url, '/?n=');
    // Its reply shows that the server has taken up the first request.
    await get('/a.txt');
    const socket = timed.mock.contexts[timed.mock.calls.findIndex(([ms]) => ms === 120_000)] as Socket;
    socket.emit('timeout');
    expect(socket.destroyed).toBe(false);
  });

  it('drops a client that stops sending', async () => {
    const url = await answering(async (one) => one.read(() => true), IDLE_MS);
    expect((await exchange(url, 'POST / HTTP/1.1\r\nContent-Length: 5').ended).text).toBe('');
  });

  it('drops a client that stops reading', async () => {
    const body = new Readable({ read: () => body.push(Buffer.alloc(1 << 20)) });
    const url = await answering(async (one) => one.send({ status: 200, headers: [], body }, false), IDLE_MS);
    exchange(url, 'GET / HTTP/1.1').socket.pause();
    await expect.poll(() => body.destroyed, { timeout: 30_000 }).toBe(true);
  });
});
