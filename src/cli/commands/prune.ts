import type { Command } from 'commander';
import { printLines } from '../feed-output.js';
import { dbOption, duration, jsonOption } from '../options.js';
import { plural, printJSON } from '../terminal.js';

export function define(command: Command): void {
  command
    .description('delete old items, so that they do not come back')
    .requiredOption('--older-than <time>', 'the age of the items to delete, such as 90d, 2w or 1y', duration)
    .addOption(dbOption())
    .addOption(jsonOption())
    .addHelpText('after', '\nExample:\n  rowloom prune --older-than 90d --db feeds.db')
    .action(async ({ db, olderThan, json }: { db: string; olderThan: number; json?: boolean }): Promise<void> => {
      const { pruneItems } = await import('../../feed/prune.js');
      const result = await pruneItems(db, { olderThanMs: olderThan });
      if (json) printJSON(result);
      else printLines([`Removed ${plural(result.removed, 'item')} from before ${result.before}`]);
    });
}
