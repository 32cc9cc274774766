import { readFileSync } from 'node:fs';
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { argumentError, RowloomError } from '../errors.js';
import { packageFile } from '../package-files.js';
import { ACCEPT_ENCODING } from './decompress.js';

type Headers = Record<string, string>;

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };

const DEFAULTS: Headers = { 'user-agent': `Rowloom/${version}`, accept: '*/*', 'accept-encoding': ACCEPT_ENCODING };
/** A list of what is harmless, because a secret can travel under any name, such as X-Api-Key. */
const FOR_ANY_ORIGIN = new Set([
  ...['user-agent', 'accept', 'accept-encoding', 'accept-language'],
  ...['cache-control', 'if-none-match', 'if-modified-since'],
]);
const OF_THE_CONNECTION = /^(?:connection|keep-alive|upgrade|expect|transfer-encoding|content-length|proxy-.*)$/;
/** A repeat of one of these is a server's mistake, and joining the values would spoil them. */
const SINGLE = new Set(['location', 'content-type', 'etag', 'last-modified', 'retry-after', 'date', 'expires']);

/** The defaults and the caller's headers, checked, by lower-case name. */
export function requestHeaders(given: Headers = {}): Headers {
  if (typeof given !== 'object' || given === null || Symbol.iterator in given) {
    throw argumentError('headers', 'a plain object of names and values', given);
  }
  const headers = { ...DEFAULTS };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    // The value stays out of the message, since it may be a secret.
    const fault = faultOf(name, value);
    if (fault) throw new RowloomError('ARGUMENT', `The header ${JSON.stringify(name)} cannot be sent: ${fault}.`);
    headers[name.toLowerCase()] = value;
  }
  return headers;
}

function faultOf(name: string, value: unknown): string | undefined {
  if (typeof value !== 'string') return 'its value must be a string';
  if (OF_THE_CONNECTION.test(name.toLowerCase())) return 'it belongs to the connection. Leave it out';
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
    return undefined;
  } catch {
    return 'its name or value holds a character that HTTP forbids, such as a line break';
  }
}

/** What may follow a redirect to another origin. */
export function forAnotherOrigin(headers: Headers): Headers {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => FOR_ANY_ORIGIN.has(name)));
}

/** One string for each header of an answer. */
export function responseHeaders(received: Record<string, string | string[] | undefined>): Headers {
  return Object.fromEntries(
    Object.entries(received).map(([name, value = '']) => {
      if (typeof value === 'string') return [name, value.trim()];
      return [name, SINGLE.has(name) ? (value[0] ?? '').trim() : value.join(', ')];
    }),
  );
}
