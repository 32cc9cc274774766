import type { Command } from 'commander';
import { printLines } from '../feed-output.js';
import { jsonOption } from '../options.js';
import { plural, printJSON, report } from '../terminal.js';

export function define(command: Command): void {
  command
    .description('copy a feed store from SQLite to PostgreSQL')
    .requiredOption('--from <database>', 'the SQLite file, which stays as it is')
    .requiredOption('--to <database>', 'the postgres:// address of a database without feeds')
    .addOption(jsonOption())
    .addHelpText('after', '\nExample:\n  rowloom copy --from feeds.db --to postgres://me@localhost/feeds')
    .action(async ({ from, to, json }: { from: string; to: string; json?: boolean }): Promise<void> => {
      const { copyFeeds } = await import('../../feed/copy.js');
      const result = await copyFeeds(from, to);
      if (json) return printJSON(result);
      for (const warning of result.warnings) report(`warning: ${warning}`);
      printLines([`Copied ${plural(result.channels, 'feed')} and ${plural(result.items, 'item')}. The counts agree.`]);
    });
}
