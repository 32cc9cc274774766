export const URL_SCHEMES = ['http', 'https', 'mailto', 'tel'];

const BEFORE_COLON = /^([^:/?#]*):/;

/**
 * Checks the option `schemes`. It allows only the characters of a scheme, so no white space can disguise javascript.
 */
export const SCHEMES_OPTION = {
  expected: 'an array of scheme names such as "cid", without a colon, and never javascript, vbscript or data',
  test: (value: unknown): boolean =>
    Array.isArray(value) &&
    Array.from(value).every(
      (name) => typeof name === 'string' && /^(?!(?:javascript|vbscript|data)$)[a-z][a-z\d+.-]*$/i.test(name),
    ),
};

/** Whether a URL is relative or has one of `URL_SCHEMES` or of `more`, however a browser would read it. */
export function isSafeURL(url: string, more?: readonly string[]): boolean {
  if (url.startsWith('https://') || url.startsWith('http://')) return true;
  const scheme = BEFORE_COLON.exec(url)?.[1]?.trim().toLowerCase();
  return scheme === undefined || URL_SCHEMES.includes(scheme) || (more?.includes(scheme) ?? false);
}

/** For `srcset` and `ping`, which hold several. A comma inside a URL does not start another. */
export const isSafeURLList = (list: string, more?: readonly string[]): boolean =>
  list.split(/\s+/).every((word) => isSafeURL(word.replace(/^(?:[\d.]+[wx])?,+/, ''), more));

/** Percent-encodes one value for any place in a URL. */
export const encodePart = (text: string): string => encodeURIComponent(text.replace(/\p{Cs}/gu, '\uFFFD'));

/** Percent-encodes each folder and name of a path. No part is left that could lead upwards or name a host. */
export function encodeFolders(path: string): string {
  const parts = path.split('/').filter((part) => !/^\.{0,2}$/.test(part));
  return parts.map(encodePart).join('/') + (parts.length > 0 && path.endsWith('/') ? '/' : '');
}

/** What the format `url` gives. It shows encoded, and a URL attribute, which encodes by itself, takes its `text`. */
export class URLPart {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return encodePart(this.text);
  }
}

/** How many of a pattern's pieces come ahead of its query, if they make an address such as `mailto:{email}`. Else 0. */
export function addressLength(pieces: readonly unknown[]): number {
  if (typeof pieces[0] !== 'string' || !/^(?:mailto|tel|sms|cid):/i.test(pieces[0])) return 0;
  const query = pieces.findIndex((piece) => typeof piece === 'string' && /[?#]/.test(piece));
  return query < 0 ? pieces.length : query;
}

/** Percent-encodes a value in such an address, where `+` and `@` must stand for themselves. */
export const encodeAddress = (text: string): string => encodePart(text).replaceAll('%2B', '+').replaceAll('%40', '@');
