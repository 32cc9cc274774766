// Reads a page into one tree: splices its includes in, takes its SQL out, and puts it inside its layouts.
import { basename, dirname, relative, sep } from 'node:path';
import { type Position, RowloomError } from '../../base/errors.js';
import { readFileBytes } from '../../base/files.js';
import { type Limits, limitError } from '../../base/limits.js';
import { didYouMean } from '../../base/suggest.js';
import { detach, insert, removeChildren, unwrap } from '../../dom/edit.js';
import { decode } from '../../dom/encoding/decode.js';
import { htmlName, VOID_ELEMENTS } from '../../dom/html-elements.js';
import * as dom from '../../dom/nodes.js';
import { parseFragment } from '../../dom/parse/fragments.js';
import { startsWithDeclaration } from '../../dom/parse/xml.js';
import { positionOf, setSourceFile } from '../../dom/positions.js';
import { templateError } from '../../template/compile/directives.js';
import { FOR_TEMPLATES } from '../../template/compile/parse.js';
import { contentRefusal, enclosing } from '../../template/html-contexts.js';
import { startsWithQuery } from '../files/folder.js';
import { encodePath, HTML_EXTENSION, PAGE_EXTENSION } from '../files/path-names.js';
import { dropBlockNames, fillLayout } from './layout.js';
import { moveRelativeLinks } from './layout-links.js';
import { type FileDirective, locateFile } from './locate-file.js';
import { declareUTF8, parsePage } from './parse-page.js';
import { isQueryComment, sharedTree } from './shared-markup.js';

/** A `<script type="application/sql">`. */
export interface Script {
  id: string;
  dialect: string | null;
  sql: string;
  /** Whether it has row-save. */
  savesRow: boolean;
  position: Position;
}

export interface Warning {
  position: Position;
  text: string;
}

/** A page inside its layouts, with its includes spliced in and its SQL taken out. */
export interface PageTree {
  /** The page's own. */
  file: string;
  root: dom.Node;
  type: dom.MarkupType;
  scripts: Script[];
  /** Whether it is a file of another type that holds nothing but SQL. */
  isDataFile: boolean;
  /** The layouts' own row-query on <html>, outermost first, where the page has taken that place with its own. */
  outerQueries: { value: string; position: Position }[];
  /** What was guessed or replaced in decoding its files, and what a layout leaves out. */
  warnings: Warning[];
}

/** What has been learnt from the disk, such as a file's bytes by its path, or the path that a directive leads to. */
export interface SourceStore {
  get(key: string): Buffer | string | undefined;
  set(key: string, value: Buffer | string): unknown;
}

export interface TreeOptions {
  /** The site's folder. A page that is rendered alone has none. */
  folder: string | undefined;
  limits: Limits;
  /** Keeps what was read from the disk, so that a page compiled again is the same page, and pages share their layouts. */
  sources?: SourceStore | undefined;
  onProblem(error: RowloomError): void;
}

const SAVE = 'row-save';

const isQueryScript = (element: dom.Element): boolean =>
  element.localName === 'script' && /sql/i.test(element.getAttribute('type') ?? '');

const SQL_TYPE = /^\s*application\/sql\s*(?:;|$)/i;

/** Takes a node out with the blank line that it would leave. */
function removeLine(node: dom.Node): void {
  const before = node.previousSibling;
  const lineStart = before && dom.isText(before) ? before.data.lastIndexOf('\n') : -1;
  const after = node.nextSibling;
  if (before && dom.isText(before) && lineStart >= 0 && after && dom.isText(after) && after.data.startsWith('\n')) {
    if (before.data.slice(lineStart).trim() === '') before.deleteData(lineStart, before.data.length - lineStart);
  }
  detach(node);
}

/** In SVG an include is parsed in another way, and of a head a layout takes only the elements. */
const takesAnyHTML = (element: dom.Element): boolean =>
  element.namespaceURI === dom.NS.html && !enclosing(element).some(({ localName }) => localName === 'head');

export function readOnce<T extends Buffer | string>(
  { sources }: Pick<TreeOptions, 'sources'>,
  key: string,
  read: () => T,
): T {
  const value = (sources?.get(key) as T | undefined) ?? read();
  sources?.set(key, value);
  return value;
}

const bytesOf = (file: string, options: TreeOptions): Buffer =>
  readOnce(options, file, () => Buffer.from(readFileBytes(file, options.limits)));

class TreeReader {
  readonly scripts: Script[] = [];
  readonly warnings: Warning[] = [];
  readonly outerQueries: PageTree['outerQueries'] = [];
  readonly #options: TreeOptions;
  readonly #page: string;
  #bytes = 0;

  constructor(page: string, options: TreeOptions) {
    this.#page = page;
    this.#options = options;
  }

  read(file: string, kind?: dom.MarkupType): { bytes: Buffer; markup: string; type: dom.MarkupType } {
    const { limits } = this.#options;
    const bytes = bytesOf(file, this.#options);
    // Small files that each include the next twice would otherwise take for ever to reach the limit.
    this.#bytes += kind ? Math.max(bytes.length, 4096) : bytes.length;
    if (this.#bytes > limits.maxBytes) throw limitError('maxBytes', limits, 'The includes are too large', { file });
    const isXML = PAGE_EXTENSION.test(file) || startsWithDeclaration(bytes.toString('utf8', 0, 200));
    const type = kind ?? (isXML && !HTML_EXTENSION.test(file) ? 'xml' : 'html');
    const onWarning = (text: string): void => void this.warnings.push({ position: { file }, text });
    return { bytes, markup: decode(bytes, { kind: type, file, onWarning }).text, type };
  }

  /** The tree of the last of `files`, inside its layouts. The others are the page and the layouts that led to it. */
  tree(files: readonly string[], kind?: dom.MarkupType): { root: dom.Node; type: dom.MarkupType } {
    const file = files.at(-1) as string;
    const { bytes, markup, type } = this.read(file, kind);
    const parse = (): dom.Node => parsePage(markup, type, file, this.#options.limits);
    const isHTMLLayout = kind === 'html';
    const root = isHTMLLayout ? sharedTree(bytes, parse) : parse();
    this.expand(root, files, 0);
    moveRelativeLinks(root, dirname(file), dirname(this.#page));
    const page = dom.isDocument(root) ? root.documentElement : null;
    const attribute = page?.getAttributeNode('row-layout');
    if (!page || !attribute) return { root, type };

    const position = positionOf(attribute);
    page.removeAttributeNode(attribute);
    const layout = this.tree([...files, this.#locate('row-layout', attribute.value.trim(), files, position)], type);
    const frame = dom.isDocument(layout.root) ? layout.root.documentElement : null;
    if (!frame) throw templateError(`A layout is a whole page, but ${attribute.value} has no <html>.`, position);
    const outer = frame.getAttributeNode('row-query');
    if (outer && page.hasAttribute('row-query') && page.getAttribute('row-query') !== outer.value) {
      this.outerQueries.push({ value: outer.value, position: positionOf(outer) });
    }
    fillLayout(frame, page, {
      resolveURL: (url) => this.#resolveURL(url),
      onProblem: this.#options.onProblem,
      onWarning: (position, text) => this.warnings.push({ position, text }),
    });
    return layout;
  }

  #resolveURL(url: string): string {
    const path = relative(this.#options.folder ?? dirname(this.#page), this.#page);
    return URL.parse(url, `http://site/${encodePath(path.split(sep))}`)?.href ?? url;
  }

  /** `files` are the page, and the layouts and includes that `parent` is in. */
  expand(parent: dom.Node, files: readonly string[], depth: number): void {
    const { limits, onProblem } = this.#options;
    for (const node of dom.childrenOf(parent)) {
      if (isQueryComment(node)) removeLine(node);
      if (!dom.isElement(node) || node.hasAttribute('row-mock')) continue;
      if (depth >= limits.maxDepth) {
        throw limitError('maxDepth', limits, 'The elements and includes are nested too deeply', positionOf(node));
      }
      try {
        if (node.hasAttribute('row-layout') && !dom.isDocument(parent)) {
          const position = positionOf(node.getAttributeNode('row-layout') as dom.Attr);
          node.removeAttribute('row-layout');
          onProblem(templateError('row-layout belongs on the <html> element of a page.', position));
        }
        if (isQueryScript(node)) this.#takeScript(node);
        else if (!node.hasAttribute('row-include')) this.expand(node, files, depth + 1);
        else {
          this.expand(node, this.#include(node, files), depth + 1);
          // <template> may stand anywhere, in a <head> too, so it serves as an include without a wrapper.
          if (node.localName === 'template' && node.attributes.length === 0) unwrap(node);
        }
      } catch (error) {
        if (!(error instanceof RowloomError) || error.code === 'LIMIT') throw error;
        onProblem(error);
      }
    }
  }

  /** Reads a file that starts with a query. Undefined if markup follows, and the file was named to be rendered alone. */
  dataFile(file: string): dom.Node | undefined {
    const { limits, folder } = this.#options;
    const { markup } = this.read(file, 'html');
    const root = parseFragment(markup, dom.createDocument('html'), null, { ...FOR_TEMPLATES, file, limits });
    const isScript = (node: dom.Node): node is dom.Element => dom.isElement(node) && isQueryScript(node);
    const isBlank = (node: dom.Node): boolean => dom.isComment(node) || (dom.isText(node) && node.data.trim() === '');
    const stray = dom.childrenOf(root).find((node) => !isScript(node) && !isBlank(node));
    if (stray && folder === undefined) return undefined;
    if (stray) {
      const advice = 'Its content is the result of its query. For markup, end its name in .html or .xml.';
      throw templateError(`A data file holds nothing but queries. ${advice}`, positionOf(stray));
    }
    for (const script of dom.childrenOf(root).filter(isScript)) this.#takeScript(script, basename(file));
    return root;
  }

  #takeScript(script: dom.Element, defaultId?: string): void {
    const position = positionOf(script);
    const id = script.getAttribute('id')?.trim() || defaultId;
    removeLine(script);
    if (!SQL_TYPE.test(script.getAttribute('type') as string)) {
      throw templateError('Write the type of a query as "application/sql".', position);
    }
    if (!id) throw templateError('This query needs an id, by which row-query can name it.', position);
    if (script.hasAttribute('src')) {
      throw templateError('A query cannot have a src. To share it, put its <script> in an include.', position);
    }
    const stray = dom.attributesOf(script).find(({ name }) => name.startsWith('row-') && name !== SAVE)?.name;
    if (stray) this.warnings.push({ position, text: `${stray} means nothing on a query.${didYouMean(stray, [SAVE])}` });
    const [dialect, savesRow] = [script.getAttribute('data-dialect'), script.hasAttribute(SAVE)];
    this.scripts.push({ id, dialect, sql: dom.textOf(script), savesRow, position });
  }

  #include(element: dom.Element, files: readonly string[]): string[] {
    const attribute = element.getAttributeNode('row-include') as dom.Attr;
    const position = positionOf(attribute);
    element.removeAttributeNode(attribute);
    removeChildren(element);
    if (contentRefusal(element) || VOID_ELEMENTS.has(htmlName(element))) {
      throw templateError(`row-include cannot fill <${element.nodeName}>. Put it on a <template>.`, position);
    }
    const file = this.#locate('row-include', attribute.value.trim(), files, position);
    const { bytes, markup, type } = this.read(file, dom.markupTypeOf(element));
    const parsing = { ...FOR_TEMPLATES, file, limits: this.#options.limits };
    // A shared tree has a document of its own, or it would keep the first page's tree in memory.
    const parse = (document: dom.Document): dom.Node => parseFragment(markup, document, element, parsing);
    const own = dom.documentOf(element);
    const isShared = type === 'html' && takesAnyHTML(element);
    const fragment = isShared ? sharedTree(bytes, () => parse(dom.createDocument(type)), own) : parse(own);
    for (const node of dom.childrenOf(fragment)) setSourceFile(node, file);
    insert(element, fragment);
    return [...files, file];
  }

  #locate(directive: FileDirective, name: string, files: readonly string[], position: Position): string {
    const locate = (): string => locateFile({ directive, name, position }, files, this.#options.folder);
    return readOnce(this.#options, JSON.stringify([directive, name, files]), locate);
  }
}

/** Reads a page and all that it includes. */
export function readPageTree(file: string, options: TreeOptions): PageTree {
  if (!PAGE_EXTENSION.test(file) && startsWithQuery(bytesOf(file, options))) {
    const reader = new TreeReader(file, options);
    const root = reader.dataFile(file);
    const { scripts, warnings } = reader;
    if (root) return { file, root, type: 'html', scripts, isDataFile: true, outerQueries: [], warnings };
  }
  const reader = new TreeReader(file, options);
  const { root, type } = reader.tree([file]);
  dropBlockNames(root);
  if (type === 'html') declareUTF8(root);
  const { scripts, outerQueries, warnings } = reader;
  return { file, root, type, scripts, isDataFile: false, outerQueries, warnings };
}
