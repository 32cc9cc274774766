import { resolve } from 'node:path';
import { argumentError, RowloomError } from '../base/errors.js';
import { type Limits, resolveLimits } from '../base/limits.js';
import { checkOptions, type OptionKinds } from '../base/options.js';
import { DAY_MS } from '../base/time.js';
import type { DatabaseTarget } from '../db/connect.js';
import { resolveSettings } from '../db/options.js';
import { warnOnce } from '../template/findings.js';
import { Formats, type Formatter, type FormatterOptions } from '../template/formatters.js';
import { SCHEMES_OPTION } from '../template/urls.js';
import { loadFormatters } from './formatter-module.js';

/** The options of every function that runs pages. */
export interface PageOptions {
  /** The database, which only forms write to. Pages without SQL need none. */
  db?: DatabaseTarget | undefined;
  /** The language of `row-format`. Default `en`. */
  locale?: string | undefined;
  /** The time zone of `row-format`. Default `UTC`. */
  timeZone?: string | undefined;
  /** More formats for `row-format` and patterns: functions by name, or the path of a module that exports them. */
  formatters?: Readonly<Record<string, Formatter>> | string | undefined;
  /** URL schemes that values may have besides http, https, mailto and tel, such as `sms`. */
  schemes?: readonly string[] | undefined;
  /** How long one query may run. Default 30,000. On SQLite only `serveSite` can apply it. */
  statementTimeoutMs?: number | undefined;
  limits?: Partial<Limits> | undefined;
}

/** Says where a site is published. */
export interface SiteOptions extends PageOptions {
  /** The path that the site is under, such as `/news/`. Default: the path of `url`, else `/`. */
  base?: string | undefined;
  /** The site's full address, which SQL reads as `:site_url`. */
  url?: string | undefined;
}

/** The options, checked and with their defaults. */
export interface Settings {
  db: DatabaseTarget | undefined;
  formats: FormatterOptions;
  /** The full path of a module whose formatters `formatsOf` adds to `formats`. */
  formatterModule: string | undefined;
  schemes: readonly string[];
  statementTimeoutMs: number;
  limits: Limits;
  /** Percent-encoded, with a slash at each end; or `RELATIVE`. */
  base: string;
  /** Ends with a slash. */
  url: string | undefined;
  /** Whether pages have their forms that write. */
  allowWrites: boolean;
  /** Undefined if signing in is off. Without a `db`, the sessions are stored in the site's own database. */
  sessions: { db: DatabaseTarget | undefined; ageMs: number } | undefined;
}

/** The server-only options that affect how pages are compiled and run. */
interface WritingOptions {
  allowWrites?: boolean | undefined;
  sessions?: DatabaseTarget | undefined;
  sessionAgeMs?: number | undefined;
}

export const SESSION_AGE_MS = 30 * DAY_MS;

/** The base of a site whose links are all relative, so that it works from a disk or under any path. */
export const RELATIVE = './';

const PAGE_OPTIONS: OptionKinds = {
  db: 'any',
  locale: 'string',
  timeZone: 'string',
  formatters: {
    expected: 'an object of functions, or the path of a module',
    test: (given) =>
      typeof given === 'string' ||
      (typeof given === 'object' && !!given && Object.values(given).every((one) => typeof one === 'function')),
  },
  schemes: SCHEMES_OPTION,
  statementTimeoutMs: 'any',
  limits: 'any',
};

export const SITE_OPTIONS: OptionKinds = { base: 'any', url: 'any' };

const withSlash = (text: string): string => (text.endsWith('/') ? text : `${text}/`);

function checkedURL(text: unknown): URL {
  const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) return url;
  throw new RowloomError('ARGUMENT', 'The url must be a plain http(s) address, such as https://example.org/news/.');
}

function checkedBase(base: unknown): string {
  if (base === '.' || base === RELATIVE) return RELATIVE;
  if (typeof base !== 'string' || /[?#\\]|\/\/|(^|\/)(\.|%2e){1,2}(\/|$)|^[a-z]+:/i.test(base)) {
    throw argumentError('The base', 'a path such as /news/ (a full address goes in url)', base);
  }
  const url = new URL('http://localhost');
  url.pathname = base;
  return withSlash(url.pathname);
}

/** Warns of an unknown locale. Intl accepts any well-formed tag, and silently falls back to the machine's language. */
export function localeWarning({ locale }: FormatterOptions): string | undefined {
  if (locale === undefined || Intl.DateTimeFormat.supportedLocalesOf(locale).length > 0) return undefined;
  const used = new Intl.DateTimeFormat().resolvedOptions().locale;
  const problem = `The locale "${locale}" is unknown, so values are formatted for this machine's, ${used}.`;
  return `${problem} Give a language and not a country, such as da or da-DK.`;
}

export function checkPathArgument(caller: string, path: unknown): void {
  if (typeof path !== 'string' || path === '') throw argumentError(`The first argument of ${caller}()`, 'a path', path);
}

/** Validates the arguments of the public function `caller`. `others` are its options besides `PageOptions`. */
export function settingsOf(
  caller: string,
  path: string,
  options: SiteOptions & WritingOptions,
  others: OptionKinds = {},
): Settings {
  checkPathArgument(caller, path);
  checkOptions(options, { ...PAGE_OPTIONS, ...others });
  const { db, locale, timeZone, formatters, schemes = [], statementTimeoutMs = 30_000 } = options;
  const { allowWrites = false, sessions, sessionAgeMs = SESSION_AGE_MS } = options;
  const formats = { locale, timeZone, formatters: typeof formatters === 'object' ? formatters : undefined };
  const formatterModule = typeof formatters === 'string' ? resolve(formatters) : undefined;
  // These two calls only validate, so that a wrong value fails now and not at the first request.
  new Formats(formats);
  resolveSettings({ statementTimeoutMs });
  // checkSite lists this among its own warnings.
  const ofLocale = caller !== 'checkSite' && localeWarning(formats);
  if (ofLocale) warnOnce(ofLocale);
  const url = options.url === undefined ? undefined : checkedURL(options.url);
  const base = checkedBase(options.base ?? url?.pathname ?? '/');
  const address = url && (url.pathname === '/' && base !== RELATIVE ? url.origin + base : withSlash(url.href));
  return {
    db,
    formats,
    formatterModule,
    schemes: [...schemes],
    statementTimeoutMs,
    limits: resolveLimits(options.limits),
    base,
    url: address,
    allowWrites,
    sessions: allowWrites || sessions !== undefined ? { db: sessions, ageMs: sessionAgeMs } : undefined,
  };
}

/** The format options for a page's template, including the formatters of the user's module. */
export async function formatsOf({ formats, formatterModule }: Settings): Promise<FormatterOptions> {
  return formatterModule === undefined ? formats : { ...formats, formatters: await loadFormatters(formatterModule) };
}
