import type { Command } from 'commander';
import type { SearchHit } from '../../feed/search.js';
import { oneLine, printLines } from '../feed-output.js';
import { dbOption, jsonOption, wholeNumber } from '../options.js';
import { printJSON, report } from '../terminal.js';

interface Flags {
  db: string;
  max: number;
  channel?: number;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description('search the stored items, best match first')
    .argument('<words...>', 'words that must all occur; put -- before any that start with a dash')
    .addOption(dbOption())
    .option('--max <n>', 'the most results to show', wholeNumber(1), 20)
    .option('--channel <id>', 'search only this feed', wholeNumber(0))
    .addOption(jsonOption())
    .addHelpText('after', `\nExample:\n  rowloom search sqlite '"full text"' --db feeds.db`)
    .action(async (words: string[], { db, max, channel, json }: Flags): Promise<void> => {
      const { searchItems } = await import('../../feed/search.js');
      const hits = await searchItems(db, words.join(' '), { max, channelId: channel });
      if (json) printJSON(hits);
      else if (hits.length === 0) report('No item has all those words.');
      else printLines([hits.map(describeHit).join('\n\n')]);
    });
}

function describeHit({ title, channel, published, link, excerpt }: SearchHit): string {
  const origin = [channel, published?.slice(0, 10)].filter(Boolean).join(', ');
  const details = [origin, link, excerpt].flatMap((line) => (line ? [`  ${oneLine(String(line))}`] : []));
  return [oneLine(String(title ?? '(no title)')), ...details].join('\n');
}
