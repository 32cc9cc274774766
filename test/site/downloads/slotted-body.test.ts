import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Slots } from '../../../src/site/downloads/slots.js';
import { slottedBody } from '../../../src/site/downloads/slotted-body.js';
import { SPOOL_SPACE } from '../../../src/site/downloads/spool.js';
import { patiently } from '../serve/serving.js';

const LONG = 600_000;
const PIECES = Array.from({ length: 50 }, (_, at) => `${at},`.repeat(1000));
const WHOLE = PIECES.join('');

/** A download that has begun, and how far its query has got. */
async function download(slots: Slots, failure?: Error) {
  const query = { pieces: 0, isOpen: true };
  async function* source() {
    try {
      for (const piece of PIECES) {
        query.pieces++;
        yield Buffer.from(piece);
      }
      if (failure) throw failure;
    } finally {
      query.isOpen = false;
    }
  }
  const body = (await slottedBody(await slots.take(LONG), async () => source())) as AsyncIterableIterator<Buffer>;
  return { query, body };
}

async function textOf(body: AsyncIterable<Buffer>) {
  let text = '';
  for await (const piece of body) text += piece;
  return text;
}

function withSpace(bytes: number) {
  const { most } = SPOOL_SPACE;
  SPOOL_SPACE.most = bytes;
  onTestFinished(() => void Object.assign(SPOOL_SPACE, { most }));
}

describe('slots', () => {
  it.each([
    [1, 1, 0],
    [3, 1, 0],
    [4, 2, 1],
    [10, 6, 4],
  ])('of a pool of %i are %i, and %i may be kept', async (poolSize, size, kept) => {
    const slots = new Slots({ size: poolSize, isBehindPooler: false });
    const taken = await Promise.all(Array.from({ length: size }, () => slots.take(LONG)));
    expect(taken.filter((slot) => slot.keep())).toHaveLength(kept);
    await expect(slots.take(1)).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining(`Downloads may use ${size} of the pool's ${poolSize} connections`),
    });
  });

  it('pass over a visitor who has left', async () => {
    const [slots, leaving] = [new Slots({ size: 1, isBehindPooler: false }), new AbortController()];
    const first = await slots.take(LONG);
    const [second, third] = [slots.take(LONG, leaving.signal), slots.take(LONG)];
    leaving.abort(new Error('Left'));
    await expect(second).rejects.toThrow('Left');
    first.release();
    await third;
  });

  it('come back from a body that is whole, or that fails to start', async () => {
    const slots = new Slots({ size: 1, isBehindPooler: false });
    await slottedBody(await slots.take(1), async () => Buffer.from('a'));
    await expect(slottedBody(await slots.take(1), () => Promise.reject(new Error('No')))).rejects.toThrow('No');
    await slots.take(1);
  });
});

describe('a body that is not read', () => {
  it('holds back its query in a slot that may be kept, and else reads ahead', async () => {
    const slots = new Slots({ size: 4, isBehindPooler: false });
    const [kept, ...others] = [await download(slots), await download(slots), await download(slots)];
    await expect.poll(() => others.map(({ query }) => query.isOpen), patiently).toEqual([false, false]);
    expect([kept.query, SPOOL_SPACE.used]).toEqual([{ pieces: 1, isOpen: true }, 2 * WHOLE.length]);
    for (const { body } of [kept, ...others]) expect(await textOf(body)).toBe(WHOLE);
    expect(SPOOL_SPACE.used).toBe(0);
  });

  it.each([1, 4])('frees its slot and its space when it is returned, in a pool of %i', async (poolSize) => {
    const slots = new Slots({ size: poolSize, isBehindPooler: false });
    for (let round = 0; round < 5; round++) {
      const { body, query } = await download(slots);
      await body.next();
      await body.return?.();
      await expect.poll(() => query.isOpen, patiently).toBe(false);
    }
    expect(SPOOL_SPACE.used).toBe(0);
  });

  it('frees its slot when it is collected', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const query = await download(new Slots({ size: 4, isBehindPooler: false })).then((one) => one.query);
    await expect.poll(() => collect() ?? query.isOpen, patiently).toBe(false);
  });

  it("gives its query's failure in place of an end", async () => {
    const { body, query } = await download(new Slots({ size: 1, isBehindPooler: false }), new Error('Failed'));
    await expect.poll(() => query.isOpen, patiently).toBe(false);
    await expect(textOf(body)).rejects.toThrow('Failed');
    expect(SPOOL_SPACE.used).toBe(0);
  });
});

describe('without space to read ahead', () => {
  it.each([
    ['the spool is full', 10_000, tmpdir()],
    ['there is no folder', SPOOL_SPACE.most, join(tmpdir(), 'no such folder')],
  ])('a body is still whole for a visitor who reads it, where %s', async (_, bytes, folder) => {
    withSpace(bytes);
    vi.stubEnv('TMPDIR', folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    let text = '';
    for await (const piece of (await download(new Slots({ size: 2, isBehindPooler: false }))).body) {
      text += piece;
      await nextTurn();
    }
    expect(text).toBe(WHOLE);
  });

  it('a body that is not read is broken off for the download that waits', async () => {
    withSpace(10_000);
    const slots = new Slots({ size: 2, isBehindPooler: false });
    const unread = await download(slots);
    expect(await textOf((await download(slots)).body)).toBe(WHOLE);
    await expect(textOf(unread.body)).rejects.toThrow(/^A download was broken off: its visitor reads slowly/);
  });
});
