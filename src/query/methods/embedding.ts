import { extname } from 'node:path';
import { argumentError, RowloomError } from '../../base/errors.js';
import { readFileBytes } from '../../base/files.js';
import { guardingHeap } from '../../base/heap.js';
import { checkOptions, isRecord } from '../../base/options.js';
import { type Element, markupTypeOf } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { checkString } from '../arguments.js';
import { ConfinedFolder } from '../include/confined-folder.js';
import { Includer } from '../include/xinclude.js';
import { elementsOf, nodesOf, type Selection, topOf } from '../selection.js';

/** A file for `dataURL`. Without `file`, each element's attribute names its own. */
export interface DataFile {
  /** Nothing outside this folder is read. */
  folder: string | URL;
  file?: string | undefined;
}

const UNKNOWN_TYPE = 'application/octet-stream';

const TYPES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(['png', 'gif', 'jpeg', 'webp', 'avif'].map((name) => [`.${name}`, `image/${name}`])),
  '.jpg': 'image/jpeg',
  '.svg': 'image/svg+xml',
  '.ico': 'image/x-icon',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.txt': 'text/plain',
  '.csv': 'text/csv',
  '.pdf': 'application/pdf',
  '.woff2': 'font/woff2',
};

function encodeDataURL(data: string | Uint8Array, mime: string): string {
  if (!/^[\w.+-]+\/[\w.+-]+(?:; ?[\w.+-]+=[\w.+-]+)*$/.test(mime)) {
    throw argumentError('The MIME type', 'one such as "image/png"', mime);
  }
  return `data:${mime};base64,${Buffer.from(data).toString('base64')}`;
}

function decodeDataURL(url: string): { mime: string; data: Buffer } | null {
  const [, head, body = ''] = /^\s*data:([^,]*),([^#]*)/i.exec(url) ?? [];
  if (head === undefined) return null;
  const [type, base64] = head.split(/; ?(base64) ?$/i) as [string, string?];
  // Through Latin-1, since percent escapes here are bytes of any kind and not UTF-8.
  const bytes = Buffer.from(body)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  const mime = type === '' || type[0] === ';' ? `text/plain${type}` : type;
  return { mime, data: Buffer.from(bytes, base64 ? 'base64' : 'latin1') };
}

function embedFiles(selection: Selection, name: string, source: DataFile, mime: string | undefined): Selection {
  checkOptions(source, { folder: 'any', file: 'string' });
  const { state } = selection;
  const folder = new ConfinedFolder(source.folder);
  const embed = (path: string): string =>
    encodeDataURL(readFileBytes(path, state.limits), mime ?? TYPES[extname(path).toLowerCase()] ?? UNKNOWN_TYPE);
  if (source.file !== undefined) return selection.attr(name, embed(folder.file(source.file)));
  const base = folder.baseFor(state.file);
  const embedOwn = (element: Element): [Element, string][] => {
    const reference = element.getAttribute(name)?.trim();
    if (!reference || /^(?:https?:|data:|\/\/|#)/i.test(reference)) return [];
    // As on a site, a leading slash stands for the folder.
    const from = reference[0] === '/' ? folder.baseFor(undefined) : base;
    return [[element, embed(folder.locate(reference.replace(/^\//, './'), from, positionOf(element)))]];
  };
  for (const [element, url] of elementsOf(selection).flatMap(embedOwn)) element.setAttribute(name, url);
  return selection;
}

/**
 * Decodes the `data:` URL in the first element's attribute (null if it holds none); or sets the attribute of each to one
 * made from bytes, from text or from a file under a named folder. A string is never a path.
 */
export function dataURL(this: Selection, name: string): { mime: string; data: Buffer } | null;
export function dataURL(this: Selection, name: string, data: string | Uint8Array | DataFile, mime?: string): Selection;
export function dataURL(
  this: Selection,
  name: string,
  ...given: [data?: unknown, mime?: string]
): { mime: string; data: Buffer } | null | Selection {
  checkString('An attribute name', name);
  if (given.length === 0) return decodeDataURL(this.attr(name) ?? '');
  const [data, mime] = given;
  if (typeof data === 'string' || data instanceof Uint8Array)
    return this.attr(name, encodeDataURL(data, mime ?? UNKNOWN_TYPE));
  if (!isRecord(data)) throw argumentError('The data', 'text, bytes or { folder, file }', data);
  return embedFiles(this, name, data as unknown as DataFile, mime);
}

/**
 * Replaces the `<xi:include>` elements at and below the selected nodes. It reads only files under `options.folder`. It
 * supports `href`, `parse="text"`, `encoding`, `<xi:fallback>`, and `xpointer` as an id, `element()` or `xpointer()`.
 * Includes count against the limits `maxDepth` and `maxBytes`.
 */
export function xinclude(this: Selection, options: { folder: string | URL }): Selection {
  if (options === undefined) {
    throw new RowloomError(
      'ARGUMENT',
      "xinclude reads files only under a folder that you name: xinclude({ folder: 'parts' }).",
    );
  }
  checkOptions(options, { folder: 'any' });
  if (markupTypeOf(this.owner) !== 'xml') {
    throw new RowloomError(
      'STATE',
      "xinclude works on XML, and this document was read as HTML. Load it with type: 'xml'.",
    );
  }
  const folder = new ConfinedFolder(options.folder);
  const { file, limits } = this.state;
  guardingHeap('What this document includes', file, () =>
    new Includer(folder, limits).expand(nodesOf(this), folder.baseFor(file)),
  );
  // The root itself may have been an include.
  return this.isTop && this.nodes[0] !== topOf(this.owner).nodes[0] ? this.top() : this;
}
