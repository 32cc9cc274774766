import { constants } from 'node:os';
import { type Command, Option } from 'commander';
import type { Limits } from '../../base/limits.js';
import type { FeedOutcome } from '../../feed/outcome.js';
import type { WorkerOptions } from '../../feed/refresh/worker.js';
import { concurrencyOption, durationBetween, perHostOption, printNewOption } from '../feed-options.js';
import { FeedPrinter, printLines } from '../feed-output.js';
import { dbOption, jsonOption, limitOption } from '../options.js';
import { report } from '../terminal.js';

interface Flags {
  db: string;
  all?: boolean;
  watch?: boolean;
  interval?: number;
  lease?: number;
  concurrency?: number;
  perHost?: number;
  limit?: Partial<Limits>;
  json?: boolean;
  printNew?: boolean;
}

export function define(command: Command): void {
  command
    .description('fetch the stored feeds that are due')
    .addOption(dbOption())
    .option('--all', 'fetch every feed, due or not')
    .addOption(new Option('--watch', 'keep running, beside any number of other workers').conflicts('all'))
    .option('--interval <time>', 'how often a healthy feed is fetched (default: 1h)', durationBetween('1s', '1y'))
    .option('--lease <time>', "how long a dead worker's feeds stay claimed (default: 1m)", durationBetween('2s', '1d'))
    .addOption(concurrencyOption())
    .addOption(perHostOption())
    .addOption(limitOption())
    .addOption(jsonOption())
    .addOption(printNewOption())
    .addHelpText('after', '\nExample:\n  rowloom refresh --watch --interval 30m --db feeds.db')
    .action(async (flags: Flags): Promise<void> => {
      const { interval: intervalMs, lease: leaseMs, concurrency, perHost, limit: limits } = flags;
      const signal = interruption();
      const options = { intervalMs, leaseMs, concurrency, perHost, limits, signal };
      try {
        await (flags.watch ? watch(flags, options) : refreshOnce(flags, options));
      } catch (error) {
        if (!signal.aborted || error !== signal.reason) throw error;
        process.exitCode = 128 + constants.signals[error as NodeJS.Signals];
      }
    });
}

/** The first Ctrl-C lets the worker hand back its feeds. A second ends it at once. */
function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => controller.abort(name));
  return controller.signal;
}

async function refreshOnce({ db, all, json, printNew }: Flags, options: WorkerOptions): Promise<void> {
  const { refreshFeeds } = await import('../../feed/refresh/refresh.js');
  const printer = new FeedPrinter({ json, printNew, showsUnchanged: false });
  const { onFeed, onItem } = printer;
  const { feeds } = await printer.follow(() => refreshFeeds(db, { ...options, all, onFeed, onItem }));
  if (feeds.length > 0 || json) return;
  report(
    all
      ? 'There is no feed to fetch. Those from files have no address, and others may be gone or with another worker.'
      : 'No feed is due. Add --all to fetch them anyway.',
  );
}

async function watch({ db, json, printNew }: Flags, options: WorkerOptions): Promise<void> {
  const { watchFeeds } = await import('../../feed/refresh/refresh.js');
  const printer = new FeedPrinter({ json, printNew, showsUnchanged: false });
  const onFeed = (feed: FeedOutcome): void => {
    printer.print(feed);
    if (json) printLines([JSON.stringify(feed)]);
  };
  if (process.stderr.isTTY) report('Refreshing feeds as they come due. Stop with Ctrl-C.');
  const onError = (error: Error): void => report(`rowloom: ${error.message} (Still trying.)`);
  await watchFeeds(db, { ...options, onFeed, onItem: printer.onItem, onError });
}
