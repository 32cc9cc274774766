// Replaces the addresses in a standalone page with the files that they name, and warns of those that it cannot embed.
// An address may come from a row, so a file is embedded only if the site publishes it and its type suits the place.
import { describeValue } from '../base/errors.js';
import { type Limits, limitError, MIB } from '../base/limits.js';
import { decode } from '../dom/encoding/decode.js';
import { mapCSSURLs } from '../formats/css-urls.js';
import { mediaTypeOf } from './files/media-types.js';
import { decodePart, encodePath } from './files/path-names.js';
import type { Answer } from './run/answers.js';
import { BadValueError } from './run/failures.js';

/** What each use of an address takes: its media types, and their name in a warning. */
const USES = {
  picture: [/^image\//, 'picture'],
  /** Any file that a style sheet names, other than by @import. */
  decoration: [/^(?:image|font)\/|fontobject/, 'picture or font'],
  sheet: [/^text\/css/, 'style sheet'],
  script: [/javascript/, 'script'],
  /** Any type but a page, which would be saved without its styles and links. */
  download: [/^(?!text\/html|application\/xhtml)/, 'file to download'],
} as const;

export type Use = keyof typeof USES;

export interface EmbedderOptions {
  /** The page's path in its site. */
  names: readonly string[];
  /** The site's public address, if it is known. */
  url: string | undefined;
  /** Whether the site's folder was named. Otherwise the page's own stands for it. */
  hasRoot: boolean;
  limits: Limits;
  /** One of the site's files, by the decoded parts of its path. */
  read(names: readonly string[], search: string): Promise<Answer['body'] | undefined>;
}

/**
 * The base URL for a site whose address is not known. It has a folder, so that an address which climbs out can be
 * detected.
 */
const NOWHERE = 'http://site.invalid/root/';
/** Mail servers seldom accept more than 25 MB, and base64 adds a third. */
const LARGEST_FILE = 16 * MIB;

const dataURL = (type: string, bytes: Buffer): string =>
  `data:${type.replaceAll(' ', '')};base64,${bytes.toString('base64')}`;

/** Undefined for a file that is too large, whose query then runs no further. */
async function smallBody(body: Answer['body']): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of Buffer.isBuffer(body) ? [body] : body) {
    length += piece.length;
    if (length > LARGEST_FILE) return undefined;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

export class Embedder {
  /** The page's own address. */
  readonly page: URL;
  /** One sentence for each address that was left outside. */
  readonly warnings = new Set<string>();
  readonly #options: EmbedderOptions;
  readonly #root: string;
  /** By address: the file, or why there is none. */
  readonly #files = new Map<string, Buffer | string>();
  #length = 0;

  constructor(options: EmbedderOptions) {
    this.#options = options;
    this.#root = options.url ?? NOWHERE;
    this.page = new URL(encodePath(options.names), this.#root);
  }

  /** Undefined for an address that needs no file, such as `#top` or a `data:` URL. */
  resolve(written: string, base: URL): URL | undefined {
    const text = written.trim();
    if (text === '' || text.startsWith('#')) return undefined;
    // As in a build, a path that starts with a slash starts at the site's root.
    const isRooted = /^\/(?![/\\])/.test(text) && base.href.startsWith(this.#root);
    const url = isRooted ? URL.parse(`.${text}`, this.#root) : URL.parse(text, base.href);
    return url && /^(?:https?|file):$/.test(url.protocol) ? url : undefined;
  }

  /**
   * Whether a reader of the standalone file can follow the URL. They cannot if it is on a site whose address is not
   * known.
   */
  isReachable(url: URL): boolean {
    return url.origin !== new URL(NOWHERE).origin;
  }

  /** What takes the place of an address. `within` are the style sheets that have led to it. */
  async embed(written: string, use: Use, base: URL, within: readonly string[] = []): Promise<string | undefined> {
    const url = this.resolve(written, base);
    if (!url) return undefined;
    const css = use === 'sheet' ? await this.sheet(written, base, within) : undefined;
    if (css !== undefined) return dataURL('text/css;charset=utf-8', Buffer.from(css));
    const bytes = use === 'sheet' ? undefined : await this.#file(written, url, use);
    if (bytes) return dataURL(mediaTypeOf(url.pathname), bytes) + url.hash;
    return this.outside(written, url);
  }

  /** The text of a style sheet, with its own files inside. Undefined if it is left outside. */
  async sheet(written: string, base: URL, within: readonly string[] = []): Promise<string | undefined> {
    const url = this.resolve(written, base);
    // A browser too ignores a sheet that imports itself.
    if (url && within.includes(url.href)) return '';
    const bytes = url && (await this.#file(written, url, 'sheet'));
    if (!url || !bytes) return undefined;
    const [rule = '', label] = /^@charset "([^"]*)";/.exec(bytes.toString('latin1', 0, 100)) ?? [];
    const contentType = label && `text/css; charset=${label}`;
    const { text } = decode(bytes.subarray(rule.length), { kind: 'text', contentType, repair: true });
    return this.styles(text, url, [...within, url.href]);
  }

  /** CSS with its files inside. */
  styles(css: string, base: URL, within: readonly string[] = []): Promise<string> {
    return mapCSSURLs(css, (written, isImport) => this.embed(written, isImport ? 'sheet' : 'decoration', base, within));
  }

  /**
   * The absolute URL for an address that is not embedded. Undefined if it is absolute already, or the site's URL is
   * unknown.
   */
  outside(written: string, url: URL): string | undefined {
    if (written.trim().startsWith('//')) return this.#options.url ? url.href : url.href.replace(/^http:/, 'https:');
    return this.isReachable(url) && !URL.canParse(written) ? url.href : undefined;
  }

  warn(written: string, reason: string): void {
    this.warnings.add(`${describeValue(written)} is left outside the file: ${reason}.`);
  }

  async #file(written: string, url: URL, use: Use): Promise<Buffer | undefined> {
    const key = `${use} ${url.href}`;
    const file = this.#files.get(key) ?? (await this.#read(url, use));
    this.#files.set(key, file);
    if (typeof file === 'string') return void this.warn(written, file);
    // Each use is a copy, so one picture in every row adds up.
    this.#length += file.length;
    const { limits } = this.#options;
    if (this.#length > limits.maxBytes) throw limitError('maxBytes', limits, 'The files inside the page are too large');
    return file;
  }

  async #read(url: URL, use: Use): Promise<Buffer | string> {
    const advice = this.#options.hasRoot ? '' : ". If the site's folder is further up, name it with root, or --root";
    if (!url.href.startsWith(this.#root)) {
      const isAbove = url.origin === this.page.origin || url.protocol === 'file:';
      return isAbove ? `it is not in the site's folder${advice}` : 'nothing is fetched from the network';
    }
    const [types, noun] = USES[use];
    if (!types.test(mediaTypeOf(url.pathname))) return `its name is not that of a ${noun}`;
    const names = url.pathname.slice(new URL(this.#root).pathname.length).split('/').map(decodePart);
    try {
      const body = names.includes(undefined) ? undefined : await this.#options.read(names as string[], url.search);
      if (!body) return `the site publishes no such file${advice}`;
      return (await smallBody(body)) ?? `it is larger than ${LARGEST_FILE / MIB} MiB`;
    } catch (error) {
      // A server would refuse this one address, and still show the page.
      if (error instanceof BadValueError) return error.message.replace(/\.$/, '');
      throw error;
    }
  }
}
