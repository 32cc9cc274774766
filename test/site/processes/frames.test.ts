import { Writable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type Frame, FrameWriter, frameReader, TELL } from '../../../src/site/processes/frames.js';

const frames = fc.array(
  fc.record({
    kind: fc.constantFrom(...Object.values(TELL)),
    id: fc.maxSafeNat(),
    text: fc.string({ unit: 'grapheme' }),
    bytes: fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
    crc: fc.nat(2 ** 32 - 1),
    ms: fc.nat(1000),
  }),
);

it('reads the frames that were written, however the pipe cuts them', () => {
  fc.assert(
    fc.property(frames, fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 }), (written, cuts) => {
      const pieces: Buffer[] = [];
      const writer = new FrameWriter(new Writable({ write: (piece, _, done) => done(void pieces.push(piece)) }));
      for (const { kind, id, text, bytes, crc, ms } of written) writer.add(kind, id, text, bytes, crc, ms);
      writer.flush();
      const all = Buffer.concat(pieces);
      const read: Frame[] = [];
      const onChunk = frameReader((frame) => read.push(frame));
      for (let at = 0, turn = 0; at < all.length; at += cuts[turn++ % cuts.length]) {
        onChunk(all.subarray(at, at + cuts[turn % cuts.length]));
      }
      expect(read).toEqual(written);
    }),
  );
});
