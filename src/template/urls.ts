export const URL_SCHEMES = ['http', 'https', 'mailto', 'tel'];

const BEFORE_COLON = /^([^:/?#]*):/;

/** Whether a URL is relative or has one of `URL_SCHEMES`, however a browser would read it. */
export function isSafeURL(url: string): boolean {
  if (url.startsWith('https://') || url.startsWith('http://')) return true;
  const scheme = BEFORE_COLON.exec(url)?.[1];
  return scheme === undefined || URL_SCHEMES.includes(scheme.trim().toLowerCase());
}

/** For `srcset` and `ping`, which hold several. A comma inside a URL does not start another. */
export const isSafeURLList = (list: string): boolean =>
  list.split(/\s+/).every((word) => isSafeURL(word.replace(/^(?:[\d.]+[wx])?,+/, '')));

/** Percent-encodes one value for any place in a URL. */
export const encodePart = (text: string): string => encodeURIComponent(text.replace(/\p{Cs}/gu, '\uFFFD'));

/** Percent-encodes each folder and name of a path. No part is left that could lead upwards or name a host. */
export function encodeFolders(path: string): string {
  const parts = path.split('/').filter((part) => !/^\.{0,2}$/.test(part));
  return parts.map(encodePart).join('/') + (parts.length > 0 && path.endsWith('/') ? '/' : '');
}
