// What a renderer and the writer do first: start a watchdog, and open the pipe to the server.

import { once } from 'node:events';
import { Socket } from 'node:net';
import { Worker } from 'node:worker_threads';
import { packageFile } from '../../base/package-files.js';
import { FRAMES_FD, type Frame, FrameWriter, frameReader } from './frames.js';
import { Progress } from './progress.js';

interface Listeners {
  onFrame(frame: Frame): void;
  /** The server has gone, or has no more work. The process ends once this is done. */
  onClose(): Promise<void> | undefined;
}

/** `awake` resolves once the watchdog runs. */
export function joinServer(
  title: string,
  { onFrame, onClose }: Listeners,
): { frames: FrameWriter; progress: Progress; awake: Promise<unknown> } {
  process.title = title;
  // Ctrl-C reaches every process of the terminal. The server ends this one once its requests have finished.
  process.on('SIGINT', () => {});
  const progress = new Progress();
  const watchdog = new Worker(packageFile('dist/site/processes/watchdog.js'), {
    workerData: progress.memory,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 1 },
  });
  const pipe = new Socket({ fd: FRAMES_FD, readable: true, writable: true });
  pipe.on('data', frameReader(onFrame));
  // An error is the server going away, and 'close' follows it.
  pipe.on('error', () => {}).on('close', () => void Promise.resolve(onClose()).finally(() => process.exit()));
  return { frames: new FrameWriter(pipe), progress, awake: once(watchdog, 'message') };
}
