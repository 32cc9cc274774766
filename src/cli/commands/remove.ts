import type { Command } from 'commander';
import { oneLine, printLines } from '../feed-output.js';
import { dbOption, jsonOption } from '../options.js';
import { plural, printJSON } from '../terminal.js';

export function define(command: Command): void {
  command
    .description('delete feeds and all their items')
    .argument('<feed...>', 'an id from "rowloom feeds", or the URL or path of the feed')
    .addOption(dbOption())
    .addOption(jsonOption())
    .addHelpText('after', '\nExample:\n  rowloom remove 3 https://example.com/feed.xml --db feeds.db')
    .action(async (names: string[], { db, json }: { db: string; json?: boolean }): Promise<void> => {
      const { removeFeeds } = await import('../../feed/remove.js');
      const feeds = names.map((name) => (/^\d{1,15}$/.test(name) ? Number(name) : name));
      const removed = await removeFeeds(db, feeds);
      if (json) return printJSON(removed);
      for (const { channelId, title, items } of removed) {
        printLines([`Removed ${channelId}, ${oneLine(String(title ?? '(no title)'))}, with ${plural(items, 'item')}`]);
      }
    });
}
