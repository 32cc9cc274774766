// Rewrites the links in a page, so that they start at the site's base and match the names of a build's files.

import { dirname } from 'node:path';
import { attributesOf, childrenOf, type Element, elementsBelow, isInstruction } from '../../dom/nodes.js';
import type { AttributeDirective, Directives, Pattern, URLRewrite } from '../../template/compile/directives.js';
import type { Source } from '../../template/compile/parse.js';
import { PAGE_EXTENSION } from '../../template/files/parse-file.js';
import { readOnce } from '../../template/files/sources.js';
import { attributeKind } from '../../template/html-contexts.js';
import { encodePart } from '../../template/urls.js';
import { hasVariableFile } from '../files/folder.js';
import { decodePart, escapeName } from '../files/path-names.js';
import type { Route } from '../files/routes.js';
import { RELATIVE } from '../options.js';
import { changeRuns } from '../source/shared-markup.js';
import type { Site } from './plan.js';
import { SITE_COLUMNS } from './rendering.js';

/** What is known of the page whose links are moved. */
interface LinkingPage {
  /** Takes the place of the first slash of a link. */
  prefix: string;
  /** Whether the page is an index.html, which is served at its folder's address. */
  isIndex: boolean;
  /** Whether `site_url` at this element is Rowloom's own value, and not a query's column of that name. */
  hasOwnURL(element: Element): boolean;
  /** Whether a link can lead to a data file. `path` has a NUL in the place of each value. */
  leadsToDataFile(path: string): boolean;
}

/** What stands for the first slash of a link, on a page that is `depth` folders down. */
export function prefixFor(base: string, depth: number): string {
  return base === RELATIVE ? '../'.repeat(depth) || RELATIVE : base;
}

/** Describes the page in `file` for `rebaseLinks`. */
export function linkingPage(file: string, route: Route, site: Site, hasOwnURL: LinkingPage['hasOwnURL']): LinkingPage {
  const leadsToDataFile = (link: string): boolean => {
    const folder = link.startsWith('/') ? site.folder : dirname(file);
    // The answer is shared by all pages, since finding it lists a folder that may hold every one of them.
    const key = JSON.stringify(['link', folder, link]);
    return readOnce(site, key, () => String(hasVariableFile(folder, link))) === 'true';
  };
  const prefix = prefixFor(site.settings.base, route.segments.length - 1);
  return { prefix, isIndex: route.isIndex, hasOwnURL, leadsToDataFile };
}

const isRooted = (url: string): boolean => /^\s*\/(?![/\\])/.test(url);

/** A site that is opened from a disk has no server to find a folder's index.html. */
const withIndex = (url: string): string => url.replace(/^([^?#]*\/)(?=[?#]|$)/, '$1index.html');

/** Moves the URLs in the pieces of an attribute, where null stands for a value. */
function rebased(pieces: (string | null)[], isList: boolean, prefix: string): (string | null)[] {
  if (isList) {
    // Not every comma starts a URL, since a data: URL holds one.
    const starts = (at: number): RegExp => new RegExp(`(${at === 0 ? '^|' : ''}\\s,?|\\d[wx],)/(?![/\\\\])`, 'g');
    return pieces.map((piece, at) => piece?.replace(starts(at), (_, gap: string) => gap + prefix) ?? null);
  }
  const [first] = pieces;
  if (!first || !isRooted(first)) return pieces;
  const moved = pieces.with(0, prefix + first.trimStart().slice(1));
  if (!prefix.startsWith('.')) return moved;
  const query = moved.findIndex((piece) => /[?#]/.test(piece ?? ''));
  const last = query < 0 ? moved.length - 1 : query;
  const end = moved[last];
  return end ? moved.with(last, withIndex(end)) : moved;
}

/** Matches every URL that `escapeName` could change, and few others. */
const MAY_BE_AWKWARD = /[%~*]|(?:^|\/)(?:[._]|con|prn|aux|nul|com\d|lpt\d)|\.(?:\/|page-)/i;

function escapeLink(url: string, fixedFolders: number): string {
  if (!MAY_BE_AWKWARD.test(url)) return url;
  const end = url.search(/[?#]|$/);
  const parts = url.slice(0, end).split('/');
  const escaped = parts.map((part, at) =>
    at < fixedFolders ? part : encodePart(escapeName(decodePart(part) ?? part)),
  );
  return escaped.join('/') + url.slice(end);
}

/** The path that a pattern makes, with a NUL for each value. */
function pathIn(pattern: Pattern): string {
  const text = pattern.map((piece) => (typeof piece === 'string' ? piece : '\0')).join('');
  return text.slice(0, text.search(/[?#]|$/));
}

/** For a pattern that makes the path of one of the site's pages: escapes its values as a route does. */
export function pageLink(
  pattern: Pattern,
  page: Pick<LinkingPage, 'leadsToDataFile'>,
  written: Pattern = pattern,
): URLRewrite | undefined {
  const path = pathIn(pattern);
  if (!path.includes('\0') || /^(?:[^/]*:|\/\/)/.test(path)) return undefined;
  if (!path.endsWith('/') && !PAGE_EXTENSION.test(path) && !page.leadsToDataFile(pathIn(written))) return undefined;
  const fixedFolders = path.slice(0, path.indexOf('\0')).split('/').length - 1;
  const keepsDigits = !MAY_BE_AWKWARD.test(pattern.map((piece) => (typeof piece === 'string' ? piece : '1')).join(''));
  return Object.assign((url: string) => escapeLink(url, fixedFolders), { keepsDigits });
}

const SITE_URL = SITE_COLUMNS.indexOf('site_url');

/** Turns a pattern that starts with `{site_url}` into a path, and a rewrite that puts the site's address ahead of it. */
function fullAddress(
  [first, ...rest]: Pattern,
  page: LinkingPage,
): { pattern: Pattern; rewrite: URLRewrite } | undefined {
  if (typeof first !== 'object' || !('column' in first) || first.column !== 'site_url' || rest.length === 0)
    return undefined;
  const pattern = [
    './',
    ...rest.map((piece, at) => (at === 0 && typeof piece === 'string' ? piece.replace(/^\//, '') : piece)),
  ];
  const escaped = pageLink(pattern, page, ['/', ...pattern.slice(1)]);
  const last = rest.at(-1);
  // An index.html is addressed by its folder, so `{site_url}{site_path}` drops that name, as all other links do.
  const namesFolder = page.isIndex && typeof last === 'object' && 'column' in last && last.column === 'site_path';
  const rewrite: URLRewrite = (url, stack) => {
    const path = (escaped?.(url, stack) ?? url).slice(2);
    const full = stack.rows[0]?.[SITE_URL] + (namesFolder ? path.replace(/(?<=^|\/)index\.html$/, '') : path);
    return full.startsWith('.') ? withIndex(full) : full;
  };
  return { pattern, rewrite };
}

function bindFullAddresses(directives: Directives, page: LinkingPage): boolean {
  const text = fullAddress(directives.text ?? [], page);
  if (text) Object.assign(directives, { text: text.pattern, textRewrite: text.rewrite });
  for (const directive of directives.attributes) Object.assign(directive, fullAddress(directive.pattern, page));
  return text !== undefined || directives.attributes.some(({ rewrite }) => rewrite);
}

function rebaseAttribute(element: Element, directive: AttributeDirective, page: LinkingPage): void {
  const kind = attributeKind(element, directive.name);
  if (!kind.startsWith('url')) return;
  const pieces = directive.pattern.map((piece) => (typeof piece === 'string' ? piece : null));
  const written = directive.pattern;
  const moved = rebased(pieces, kind === 'url-list', page.prefix);
  directive.pattern = directive.pattern.map((piece, at) => moved[at] ?? piece);
  if (kind === 'url') directive.rewrite ??= pageLink(directive.pattern, page, written);
}

/** Moves every link that is written in the page. Call it before binding. Returns whether any starts with `site_url`. */
export function rebaseLinks({ root, directives }: Pick<Source, 'root' | 'directives'>, page: LinkingPage): boolean {
  const { prefix } = page;
  let hasFullLinks = false;
  changeRuns(root, `base ${prefix}`, (content) => rebaseLinks({ root: content, directives: new Map() }, page));
  for (const node of childrenOf(root).filter(isInstruction)) {
    node.data = node.data.replace(/(\bhref=["'])\/(?!\/)/, (_, start: string) => start + prefix);
  }
  for (const element of elementsBelow(root)) {
    for (const attribute of attributesOf(element)) {
      const kind = attributeKind(element, attribute.name);
      if (kind.startsWith('url')) attribute.value = rebased([attribute.value], kind === 'url-list', prefix).join('');
    }
    const own = directives.get(element);
    if (own && page.hasOwnURL(element) && bindFullAddresses(own, page)) hasFullLinks = true;
    for (const directive of own?.attributes ?? []) rebaseAttribute(element, directive, page);
  }
  return hasFullLinks;
}
