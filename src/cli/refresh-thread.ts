// The refresh loop of `serve --refresh`. Parsing and storing a feed are synchronous, so it has a thread of its own.

import { once } from 'node:events';
import { isMainThread, type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { type ErrorCode, RowloomError } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { packageFile } from '../base/package-files.js';
import type { FeedOutcome } from '../feed/outcome.js';
import { FeedPrinter } from './feed-output.js';
import { report } from './terminal.js';

export interface RefreshSettings {
  db: string;
  intervalMs: number;
  limits: Partial<Limits> | undefined;
}

type Message = { feed: FeedOutcome } | { trouble: string } | { code: ErrorCode; failure: string };

/** Refreshes feeds until `interrupted` resolves. Rejects if the loop cannot go on. */
export async function refreshInThread(settings: RefreshSettings, interrupted: Promise<void>): Promise<void> {
  const worker = new Worker(packageFile('dist/cli/refresh-thread.js'), { workerData: settings });
  const printer = new FeedPrinter({ json: false, showsUnchanged: false });
  let failure: RowloomError | undefined;
  worker.on('message', (message: Message) => {
    if ('feed' in message) printer.print(message.feed);
    else if ('trouble' in message) report(`rowloom: ${message.trouble} (Still trying.)`);
    else failure = new RowloomError(message.code, `Cannot refresh feeds: ${message.failure}`);
  });
  void interrupted.then(() => worker.postMessage('stop'));
  await once(worker, 'exit');
  if (failure) throw failure;
}

async function work({ db, ...options }: RefreshSettings, port: MessagePort): Promise<void> {
  const send = (message: Message): void => port.postMessage(message);
  const controller = new AbortController();
  port.once('message', () => controller.abort());
  try {
    const { watchFeeds } = await import('../feed/refresh/refresh.js');
    await watchFeeds(db, {
      ...options,
      signal: controller.signal,
      onFeed: (feed) => send({ feed }),
      onError: (error) => send({ trouble: error.message }),
    });
  } catch (error) {
    if (error instanceof RowloomError) send({ code: error.code, failure: error.message });
    else if (!controller.signal.aborted) throw error;
  } finally {
    port.unref();
  }
}

if (!isMainThread && parentPort) await work(workerData, parentPort);
