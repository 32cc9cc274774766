import type { Writable } from 'node:stream';
import { finished } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { messageOf, RowloomError } from '../../base/errors.js';
import { AtomicFile } from '../../base/files.js';
import { pathFrom } from '../../query/paths.js';

/** Where a streamed document goes. */
export interface Sink {
  /** Resolves once the text has been taken, which is what holds a fast producer back. */
  write(text: string): Promise<void>;
  commit(): void;
  discard(): void;
}

function fileSink(path: string): Sink {
  const file = new AtomicFile(path);
  return {
    async write(text) {
      file.write(text);
      // The write was synchronous, and a long loop of them would starve timers and sockets.
      await setImmediate();
    },
    commit: () => file.commit(),
    discard: () => file.discard(),
  };
}

function streamSink(stream: Writable): Sink {
  let failure: RowloomError | undefined;
  let interrupt: ((error: RowloomError) => void) | undefined;
  const fail = (cause: unknown): void => {
    failure ??= new RowloomError('FILE', `Cannot write to the stream: ${messageOf(cause)}.`, { cause });
    interrupt?.(failure);
  };
  // A stream that closes, such as the response to a visitor who has left, may never call back.
  const stopWatching = finished(stream, { readable: false }, (error) => fail(error ?? new Error('it has been ended')));
  // After a failure the listener stays, since the stream's "error" event may still be on its way.
  const release = (): void => void (failure || stopWatching());
  return {
    write: (text) =>
      new Promise((resolve, reject) => {
        interrupt = reject;
        if (failure) reject(failure);
        else stream.write(text, 'utf8', (error) => (error ? fail(error) : resolve()));
      }),
    commit: release,
    discard: release,
  };
}

export function openSink(target: string | URL | NodeJS.WritableStream): Sink {
  const stream = target as Partial<Writable> | null | undefined;
  if (typeof stream?.write === 'function' && typeof stream.on === 'function') return streamSink(target as Writable);
  return fileSink(pathFrom('A target that is no stream', target));
}
