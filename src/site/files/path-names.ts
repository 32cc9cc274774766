// How a value becomes one part of a path: the same in a link, in a request and on a disk.
import { PAGE_EXTENSION } from '../../template/files/parse-file.js';
import { encodePart } from '../../template/urls.js';

export const isHiddenName = (name: string): boolean => name.startsWith('.') || name.startsWith('_');

/** Whether a path from the site's root is never published. A top-level `.well-known` is published (RFC 8615). */
export const isHiddenPath = (names: readonly string[]): boolean =>
  names.some((name, at) => isHiddenName(name) && !(at === 0 && name === '.well-known'));

const AWKWARD = new RegExp(
  [
    // Refused by some file system or static host. Percent-encoding is no help, since hosts undo it.
    String.raw`[\x00-\x1f\x7f/\\:*?"<>|#%~]`,
    '^[._]',
    '[. ]$',
    // The first letter of a device's name on Windows.
    String.raw`^(?=(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)).`,
    // What would pass for a page number.
    String.raw`\.(?=page-\d+\.[a-z]+$)`,
    // What would pass for a download.
    String.raw`\.(?=download-.+\.(?:csv|json|xlsx)$)`,
  ].join('|'),
  'gi',
);

/** A file or folder name that every system can hold. What would be awkward becomes `~` and its code: `C~2FC++`. */
export const escapeName = (name: string): string =>
  name.replace(AWKWARD, (character) => `~${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);

export const unescapeName = (name: string): string =>
  name.replace(/~([0-7][\dA-F])/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** Undefined where the percent-encoding is broken. */
export function decodePart(part: string): string | undefined {
  try {
    return part.includes('%') ? decodeURIComponent(part) : part;
  } catch {
    return undefined;
  }
}

/** The path of a URL for these names. */
export const encodePath = (names: readonly string[]): string => names.map(encodePart).join('/');

/** `index.html`, then `index.page-2.html`. They share a folder, so relative links hold on every page. */
export function numberedName(name: string, number: number): string {
  return number === 1 ? name : name.replace(PAGE_EXTENSION, `.page-${number}$&`);
}

/** Undoes `numberedName`. */
export function splitNumber(name: string): [name: string, number: number] {
  const found = /\.page-([2-9]|[1-9]\d{1,8})(\.[a-z]+)$/i.exec(name);
  return found ? [name.slice(0, found.index) + found[2], Number(found[1])] : [name, 1];
}

/** The download `tracks.csv` of `index.html` is `index.download-tracks.csv`. Any other extension of the page stays. */
export const downloadName = (page: string, download: string): string =>
  `${page.replace(/\.html$/, '')}.download-${escapeName(download)}`;

/** Undoes `downloadName`. That drops `.html`, so the page may have either of two names. */
export function splitDownload(name: string): { pages: string[]; download: string } | undefined {
  const [, stem, download] = /^(.+)\.download-(.+\.(?:csv|json|xlsx))$/s.exec(name) ?? [];
  if (!stem || !download) return undefined;
  const hasExtension = PAGE_EXTENSION.test(stem) && !stem.endsWith('.html');
  return { pages: [...(hasExtension ? [stem] : []), `${stem}.html`], download: unescapeName(download) };
}

/** Where sign-out forms post, from the site's base. No file of a site can have a path that starts with an underscore. */
export const SIGN_OUT_PATH = '_rowloom/sign-out';

/** In the query string of the sign-in page: the address to come back to. */
export const RETURN_PARAMETER = 'next';

const HOME = 'http://site.invalid';

/** Resolves `address` against the page at `from`, as a browser would. Undefined if the result is not under `base`. */
export function onSite(address: string, from: string, base: string): string | undefined {
  const url = URL.parse(address, HOME + from);
  const isInside = url?.origin === HOME && url.pathname.startsWith(base) && !url.pathname.startsWith('//');
  return isInside ? url.pathname + url.search + url.hash : undefined;
}
