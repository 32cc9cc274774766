import { type Command, Option } from 'commander';
import type { Limits } from '../base/limits.js';
import type { SiteOptions } from '../site/options.js';
import { durationBetween } from './feed-options.js';
import { dbOption, limitOption, listOf } from './options.js';
import { report } from './terminal.js';

export interface SiteFlags {
  db: string;
  base?: string;
  url?: string;
  locale?: string;
  timeZone?: string;
  formatters?: string;
  schemes?: string[];
  timeout?: number;
  limit?: Partial<Limits>;
}

export function localeOption(): Option {
  return new Option('--locale <tag>', 'the language of row-format (default: en)');
}

export function timeZoneOption(): Option {
  return new Option('--time-zone <name>', 'the time zone of row-format (default: UTC)');
}

export function formattersOption(): Option {
  return new Option('--formatters <file>', 'a JavaScript module whose exports are more formats for row-format');
}

export function schemesOption(): Option {
  return new Option('--schemes <names>', 'more URL schemes that values may have, such as sms,geo').argParser(
    listOf(String),
  );
}

/** Adds the flags that `build` and `serve` share. */
export function withSiteFlags(command: Command): Command {
  return command
    .addOption(dbOption())
    .option('--url <address>', "the site's public address, which SQL reads as :site_url")
    .addOption(localeOption())
    .addOption(timeZoneOption())
    .addOption(formattersOption())
    .addOption(schemesOption())
    .option(
      '--timeout <time>',
      'the longest query (default: 30s); build applies it only on PostgreSQL and MySQL',
      durationBetween('0.001s', '1d'),
    )
    .addOption(limitOption());
}

export function siteOptions(flags: SiteFlags): SiteOptions {
  const { db, base, url, locale, timeZone, formatters, schemes, timeout, limit } = flags;
  return { db, base, url, locale, timeZone, formatters, schemes, statementTimeoutMs: timeout, limits: limit };
}

/** Tells the user that a migration is waiting for the lock that another run holds. */
export const reportWaiting = (): void => report('Waiting for another run to finish with the database.');
