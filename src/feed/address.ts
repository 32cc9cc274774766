import { RowloomError } from '../base/errors.js';
import { holdsSecret, redactURL } from '../base/fetch.js';
import { hasMisreadLogin } from '../base/http/secrets.js';
import { isWebURL, parseURL, withoutCredentials } from '../base/http/urls.js';

/** A feed's address in the form that identifies it, with any credentials kept apart. */
export interface Address {
  url: string;
  /** Percent-encoded, as in a URL. Both are empty where there are none. */
  username: string;
  password: string;
}

/** Whether a source is meant as an address to fetch, valid or not. */
export function isWebAddress(source: unknown): source is string | URL {
  return (typeof source === 'string' || source instanceof URL) && /^\s*https?:/i.test(String(source));
}

/** Throws unless `text` is an http(s) URL, so that nothing a feed or a list names can be a local file. */
export function toAddress(text: string | URL): Address {
  const parsed = parseURL(String(text));
  const shown = JSON.stringify(redactURL(text).slice(0, 200));
  if (!parsed) throw new RowloomError('FETCH', `${shown} is not a valid http or https address. Check it.`);
  if (!isWebURL(parsed)) {
    throw new RowloomError('FORBIDDEN', `Refused to read ${shown}: only an http or https address is allowed here.`);
  }
  // A "#" in a password starts the fragment. Dropping that would leave the start of the login to be read as the host.
  if (parsed.hash.includes('@') && hasMisreadLogin(parsed)) {
    throw new RowloomError('FETCH', `The password in ${shown} seems to hold "#". Write that as %23.`);
  }
  parsed.hash = '';
  return { url: withoutCredentials(parsed).href, username: parsed.username, password: parsed.password };
}

/** The URL to fetch, credentials included. */
export function toURL({ url, username, password }: Address): URL {
  return Object.assign(new URL(toAddress(url).url), { username, password });
}

export function hasLogin({ username, password }: Address): boolean {
  return username !== '' || password !== '';
}

/** Whether it has a login, or may have a token. */
export const isSecret = (address: Address): boolean => hasLogin(address) || holdsSecret(address.url);

/** `address`, with the credentials of `other` if it has none of its own and both have one origin. */
export function withLoginOf(address: Address, other: Address): Address {
  if (hasLogin(address) || new URL(address.url).origin !== parseURL(other.url)?.origin) return address;
  return { url: address.url, username: other.username, password: other.password };
}

/** An address that any page may show, or null if a part of it may be a token. */
export function plainURL(url: string): string | null {
  return isWebAddress(url) && redactURL(url) === url && !holdsSecret(url) ? url : null;
}
