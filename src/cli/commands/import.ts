import type { Command } from 'commander';
import type { Limits } from '../../base/limits.js';
import { concurrencyOption, perHostOption, printNewOption } from '../feed-options.js';
import { FeedPrinter } from '../feed-output.js';
import { dbOption, jsonOption, limitOption, wholeNumber } from '../options.js';

interface Flags {
  db: string;
  url?: string;
  pages?: number;
  concurrency?: number;
  perHost?: number;
  limit?: Partial<Limits>;
  json?: boolean;
  printNew?: boolean;
}

export function define(command: Command): void {
  command
    .description('store feeds in a database')
    .argument('<source...>', 'a feed or OPML file, a folder, the URL of a feed or web page, or - for standard input')
    .addOption(dbOption())
    .option('--url <address>', 'the address that one file or standard input came from, for refresh to fetch')
    .option(
      '--pages <n>',
      'the most pages to read of a feed that links to older ones (default: 1)',
      wholeNumber(1, 1000),
    )
    .addOption(concurrencyOption())
    .addOption(perHostOption())
    .addOption(limitOption())
    .addOption(jsonOption())
    .addOption(printNewOption())
    .addHelpText('after', '\nExample:\n  rowloom import https://example.com/feed.xml subscriptions.opml --db feeds.db')
    .action(async (sources: string[], flags: Flags): Promise<void> => {
      const { db, url, pages, concurrency, perHost, limit, json, printNew } = flags;
      const { sourceFromArgument } = await import('../sources.js');
      const { importFeeds } = await import('../../feed/import/import-many.js');
      const printer = new FeedPrinter({ json, printNew, showsUnchanged: true });
      const options = {
        url,
        pages,
        concurrency,
        perHost,
        limits: limit,
        onFeed: printer.onFeed,
        onItem: printer.onItem,
      };
      const inputs = [...new Set(sources)].map((source) => sourceFromArgument(source));
      await printer.follow(() => importFeeds(db, inputs, options));
    });
}
