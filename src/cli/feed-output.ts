import type { ItemChange } from '../feed/callbacks.js';
import type { FeedOutcome, FeedReport } from '../feed/outcome.js';
import { jsonForTerminal, plural, printable, printJSON, printPieces, report } from './terminal.js';

/** Text from a feed as one line that can neither steer the terminal nor reorder what stands beside it. */
export function oneLine(text: string): string {
  return printable(text.replace(/\s+/g, ' ').trim()).replace(/[\u202A-\u202E\u2066-\u2069]/g, '');
}

export function printLines(lines: string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.join('\n')}\n`);
}

function describeCounts({ added, updated, unchanged }: FeedOutcome | FeedReport): string {
  const [a, b, c] = [added, updated, unchanged].map((count) => count.toLocaleString('en'));
  return `${a} added, ${b} updated, ${c} unchanged`;
}

interface PrinterSettings {
  json?: boolean | undefined;
  printNew?: boolean | undefined;
  showsUnchanged: boolean;
}

/** Prints feeds as they finish and, on a terminal, a running count below them. */
export class FeedPrinter {
  /** Prints each added item, if that was asked for. */
  readonly onItem: ((change: ItemChange) => Promise<void>) | undefined;
  readonly #json: boolean;
  readonly #showsUnchanged: boolean;
  #done = 0;
  #failed = 0;
  #progressShown = false;

  constructor({ json = false, printNew, showsUnchanged }: PrinterSettings) {
    this.onItem = printNew ? (change) => this.#printItem(change) : undefined;
    this.#json = json;
    this.#showsUnchanged = showsUnchanged;
  }

  /** Prints one feed, and keeps the count going. */
  readonly onFeed = (feed: FeedOutcome): void => {
    this.clearProgress();
    this.#done++;
    if (feed.error) this.#failed++;
    this.print(feed);
    this.showProgress();
  };

  print(feed: FeedOutcome): void {
    const source = oneLine(feed.source);
    if (feed.error) {
      const message = oneLine(feed.error.message);
      report(`rowloom: ${message.includes(source) ? message : `${source}: ${message}`}`);
    } else if (!this.#json) {
      if (this.#showsUnchanged || feed.added + feed.updated > 0) this.#say(`${source}: ${describeCounts(feed)}`);
    }
    if (!this.#json) for (const warning of feed.warnings) report(`warning: ${source}: ${oneLine(warning)}`);
  }

  async #printItem({ id, change, item, channelId, channel }: ItemChange): Promise<void> {
    if (change !== 'added') return;
    this.clearProgress();
    await printPieces([`${jsonForTerminal({ id, channelId, channel: channel.title, ...item })}\n`]);
  }

  /**
   * Prints a line of the report. With --print-new it goes to standard error, so that standard output has only items.
   */
  #say(line: string): void {
    if (this.onItem) report(line);
    else printLines([line]);
  }

  showProgress(): void {
    if (!process.stderr.isTTY) return;
    process.stderr.write(`Working: ${plural(this.#done, 'feed')} done, ${this.#failed} failed`);
    this.#progressShown = true;
  }

  clearProgress(): void {
    if (this.#progressShown) process.stderr.write('\r\x1b[K');
    this.#progressShown = false;
  }

  /** Runs `work` with progress, prints its summary, and makes the command fail if a feed did. */
  async follow(work: () => Promise<FeedReport>): Promise<FeedReport> {
    this.showProgress();
    const result = await work().finally(() => this.clearProgress());
    const { feeds, failed } = result;
    if (this.#json) printJSON(result);
    else if (feeds.length > (this.#showsUnchanged ? 1 : 0)) {
      this.#say(`${plural(feeds.length, 'feed')}: ${describeCounts(result)}`);
    }
    if (failed > 0) process.exitCode = 1;
    if (failed > 0 && feeds.length > 1) {
      const names = feeds.filter((feed) => feed.error).map((feed) => `  ${oneLine(feed.source)}`);
      report([`rowloom: ${failed} of ${plural(feeds.length, 'feed')} failed:`, ...names].join('\n'));
    }
    return result;
  }
}
