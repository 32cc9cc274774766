// A rendered page as one file to send. Its style sheets, scripts, pictures and downloads go inside it, and its links to
// other pages lead to the published site, or nowhere.
import { basename } from 'node:path/posix';
import { describeValue } from '../base/errors.js';
import { detach, insert, link, setText } from '../dom/edit.js';
import { htmlName } from '../dom/html-elements.js';
import * as dom from '../dom/nodes.js';
import { parseHTML } from '../dom/parse/html.js';
import { linkSyntax, mapURLs, type URLSyntax } from '../dom/url-attributes.js';
import { write } from '../dom/write/write.js';
import { Embedder, type EmbedderOptions, type Use } from './embedder.js';
import { decodePart } from './files/path-names.js';

/** What an address is for: a file to embed, a link to follow, content that cannot be embedded, or a hint to preload. */
type Role = Use | 'link' | 'other' | 'hint';

const MOST_WARNINGS = 20;
/** The attributes of a `<link>` that a `<style>` has too. */
const KEPT_ON_STYLE = ['id', 'class', 'media', 'title'];

const relsOf = (element: dom.Element): string[] => (element.getAttribute('rel') ?? '').toLowerCase().split(/\s+/);

function roleOfLink(element: dom.Element): Role {
  const rels = relsOf(element);
  if (rels.includes('stylesheet')) return 'sheet';
  if (rels.some((rel) => /(?:^|-)icon(?:-|$)/.test(rel))) return 'picture';
  return rels.some((rel) => /^(?:(?:module)?preload|prefetch|manifest)$/.test(rel)) ? 'hint' : 'link';
}

function roleOf(element: dom.Element, attribute: string): Role {
  const name = element.localName;
  if (name === 'link') return roleOfLink(element);
  if (name === 'script') return 'script';
  if (/^(?:srcset|poster|background)$/.test(attribute)) return 'picture';
  if (/^(?:action|formaction|cite|longdesc|ping)$/.test(attribute)) return 'link';
  if (name === 'a' || name === 'area') return element.hasAttribute('download') ? 'download' : 'link';
  return /^(?:img|image|feImage|input)$/.test(name ?? '') ? 'picture' : 'other';
}

/** A browser looks for the encoding only in the first 1,024 bytes, which a style sheet may now fill. */
function declareEncodingFirst(elements: readonly dom.Element[]): void {
  const head = elements.find((element) => htmlName(element) === 'head') as dom.Element;
  for (const element of elements) if (htmlName(element) === 'meta' && element.hasAttribute('charset')) detach(element);
  for (const element of elements) if (isHeader(element, 'content-type')) detach(element);
  const meta = dom.createElement(dom.documentOf(head), 'meta', dom.NS.html);
  dom.addAttribute(meta, 'charset', 'utf-8');
  link(head, meta, head.firstChild);
}

const isHeader = (element: dom.Element, name: string): boolean =>
  htmlName(element) === 'meta' && element.getAttribute('http-equiv')?.toLowerCase() === name;

class Rewriter {
  /** The addresses of the links that were taken out. */
  readonly lost = new Set<string>();
  readonly #embedder: Embedder;
  readonly #base: URL;

  constructor(embedder: Embedder, base: URL) {
    this.#embedder = embedder;
    this.#base = base;
  }

  async rewrite(element: dom.Element): Promise<void> {
    if (element.localName === 'style') setText(element, await this.#embedder.styles(dom.textOf(element), this.#base));
    if (htmlName(element) === 'link' && (await this.#turnIntoStyle(element))) return;
    for (const attribute of dom.attributesOf(element)) {
      const syntax = linkSyntax(htmlName(element), attribute.name);
      if (syntax) await this.#rewriteAddresses(element, attribute, syntax);
      else if (attribute.name === 'style') attribute.value = await this.#embedder.styles(attribute.value, this.#base);
    }
  }

  /**
   * Replaces a style sheet's `<link>` with a `<style>`, which mail programs and previews apply even if they load no
   * links. An alternate or disabled sheet stays a `<link>`, since a `<style>` cannot be switched off in markup.
   */
  async #turnIntoStyle(element: dom.Element): Promise<boolean> {
    const rels = relsOf(element);
    if (!rels.includes('stylesheet') || rels.includes('alternate') || element.hasAttribute('disabled')) return false;
    const css = await this.#embedder.sheet(element.getAttribute('href') ?? '', this.#base);
    if (css === undefined) return false;
    const style = dom.createElement(dom.documentOf(element), 'style', dom.NS.html);
    for (const { name, value } of dom.attributesOf(element)) {
      if (KEPT_ON_STYLE.includes(name)) dom.addAttribute(style, name, value);
    }
    setText(style, css);
    insert(element.parentNode as dom.Node, style, element);
    detach(element);
    return true;
  }

  async #rewriteAddresses(element: dom.Element, attribute: dom.Attr, syntax: URLSyntax): Promise<void> {
    const role = roleOf(element, attribute.name);
    const addresses: string[] = [];
    mapURLs(attribute.value, syntax, (written) => String(addresses.push(written)));
    const changed: (string | null)[] = [];
    for (const written of addresses) changed.push(await this.#addressFor(element, role, written));
    if (!changed.includes(null)) attribute.value = mapURLs(attribute.value, syntax, () => changed.shift() as string);
    else if (htmlName(element) === 'link') detach(element);
    else element.removeAttributeNode(attribute);
  }

  /** Null for an address that is better taken out. */
  async #addressFor(element: dom.Element, role: Role, written: string): Promise<string | null> {
    const embedder = this.#embedder;
    const url = embedder.resolve(written, this.#base);
    if (!url) return written;
    if (role === 'hint') return null;
    if (role === 'link') return this.#linkTo(element, written, url);
    if (role === 'other') {
      embedder.warn(written, `the file of <${element.localName}> is never put inside`);
      return embedder.outside(written, url) ?? written;
    }
    const address = await embedder.embed(written, role, this.#base);
    if (!address?.startsWith('data:'))
      return role === 'download' ? this.#linkTo(element, written, url) : (address ?? written);
    // An embedded style sheet no longer matches its integrity hash. And a data: URL has no file name for a download to
    // use.
    element.removeAttribute('integrity');
    if (role === 'download' && !element.getAttribute('download')) element.setAttribute('download', nameIn(url));
    return address;
  }

  #linkTo(element: dom.Element, written: string, url: URL): string | null {
    const embedder = this.#embedder;
    const pathOf = ({ href }: URL): string => href.replace(/#.*/, '').replace(/\/index\.html$/, '/');
    const isOwn = pathOf(url) === pathOf(embedder.page);
    if (isOwn && url.hash) return url.hash;
    const address = embedder.outside(written, url) ?? (embedder.isReachable(url) ? written : null);
    if (address === null && !isOwn && htmlName(element) !== 'link') this.lost.add(written);
    return address;
  }
}

const nameIn = ({ pathname }: URL): string => decodePart(basename(pathname)) ?? '';

function lostLinksWarning([first, ...others]: readonly string[]): string {
  const links = others.length > 0 ? `and ${others.length} more lead` : 'leads';
  const advice = 'To lead to the published site, give its address with url, or --url.';
  return `The link to ${describeValue(first)} ${links} nowhere in a file that stands alone. ${advice}`;
}

/** `markup` is a page of HTML, as UTF-8. */
export async function standalonePage(
  markup: Buffer,
  options: EmbedderOptions,
): Promise<{ bytes: Buffer; warnings: string[] }> {
  // Without scripting, what is inside <noscript> is parsed, and so gets its files too.
  const document = parseHTML(markup.toString(), { limits: options.limits, scripting: false });
  const elements = dom.elementsBelow(document);
  const embedder = new Embedder(options);
  const bases = elements.filter((element) => htmlName(element) === 'base' && element.hasAttribute('href'));
  const base = embedder.resolve(bases[0]?.getAttribute('href') ?? '', embedder.page) ?? embedder.page;
  for (const element of bases) element.removeAttribute('href');
  const rewriter = new Rewriter(embedder, base);
  for (const element of elements) await rewriter.rewrite(element);
  declareEncodingFirst(elements);

  const all = [...embedder.warnings];
  const warnings = all.slice(0, MOST_WARNINGS);
  if (all.length > MOST_WARNINGS) warnings.push(`${all.length - MOST_WARNINGS} more are left outside the file.`);
  if (rewriter.lost.size > 0) warnings.push(lostLinksWarning([...rewriter.lost]));
  if (elements.some((element) => isHeader(element, 'content-security-policy'))) {
    warnings.push("Its Content-Security-Policy must allow data: and inline styles, or the files inside won't show.");
  }
  return { bytes: Buffer.from(write(document, { syntax: 'html' })), warnings };
}
