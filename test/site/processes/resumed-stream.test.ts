import { Readable } from 'node:stream';
import { expect, it, vi } from 'vitest';
import type { Head } from '../../../src/site/jobs/jobs.js';
import { DisplacedError, ResumedStream } from '../../../src/site/processes/resumed-stream.js';

const head = {} as Head;

/** Each run gives these pieces. All but the last then lose their renderer. */
function download(...runs: string[][]) {
  const next = () => {
    const pieces = (runs.shift() as string[]).map((piece) => Buffer.from(piece));
    const isLast = runs.length === 0;
    return Readable.from(
      (async function* () {
        yield* pieces;
        if (!isLast) throw new DisplacedError(new Error('Cut short'));
      })(),
      { highWaterMark: 0 },
    );
  };
  const stream = new ResumedStream(next(), (done) => {
    queueMicrotask(() => done({ kind: 'stream', head, body: next() }));
    return () => {};
  });
  return stream.toArray().then((pieces) => pieces.join(''));
}

it('sends each byte once, however the runs divide them', async () => {
  expect(await download(['ab', 'c'], ['a'], ['a', 'bcd', 'e'], ['abcde'], ['abcdef', 'g'])).toBe('abcdefg');
});

it.each([[['aXc', 'd']], [['ab']]])('fails if what was sent comes out differently: %j', async (second) => {
  await expect(download(['abc'], second)).rejects.toThrow('Cut short');
});

it('gives up the next run when its visitor leaves', async () => {
  const [first, abandon] = [new Readable({ read() {} }), vi.fn()];
  const stream: Readable = new ResumedStream(first, () => {
    queueMicrotask(() => stream.destroy());
    return abandon;
  });
  first.destroy(new DisplacedError(new Error('Cut short')));
  await expect.poll(() => abandon).toHaveBeenCalledOnce();
});
