// What a form says once its post is stored: where to go, its row-message, or its row-json.
import type { SqlValue } from '../../../db/driver.js';
import { isPasswordHash } from '../../accounts/passwords.js';
import { jsonValue } from '../../files/row-files.js';
import type { SentForm } from './sent-form.js';

export interface Success {
  location: string;
  /** The text of row-message, to be shown on the next page. */
  notice?: string | undefined;
  /** The whole reply, for a post of JSON. */
  json?: string | undefined;
}

/** In code points. This many always fit into a cookie. */
const LONGEST_NOTICE = 500;

export function shortNotice(text = ''): string | undefined {
  const start = [...text.slice(0, 2 * LONGEST_NOTICE + 2)];
  return (start.length > LONGEST_NOTICE ? [...start.slice(0, LONGEST_NOTICE - 1), '…'] : start).join('') || undefined;
}

/** `target` is the address that it was posted to, and `fallback` where to go if row-redirect does not say. */
export function successOf(
  { form, isJSON }: SentForm,
  parameter: (name: string) => SqlValue,
  target: string,
  fallback?: string,
): Success {
  // The compiler recognises a password hash only by its name, and the SQL may have renamed it. So check each value too.
  const shown = (name: string): SqlValue => {
    const value = parameter(name);
    return isPasswordHash(value) ? null : value;
  };
  // A browser would read what follows two slashes, or a slash and a backslash, as a host.
  const own = /^\/\/|\\/.test(target) ? target.replaceAll('\\', '%5C').replace(/^\/+/, '/') : target;
  const location = form.redirect?.(shown, own) ?? fallback ?? own;
  if (!isJSON) return { location, notice: shortNotice(form.message?.(shown)) };
  const members = [...new Set(form.json)].map((name) => `${JSON.stringify(name)}:${jsonValue(shown(name))}`);
  return { location, json: `{${members.join(',')}}\n` };
}
