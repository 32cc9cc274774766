// Reads a page into one tree, as template/files does for any file. A page also has queries, shares its plain markup
// with other pages, and has an address, from which the relative links of its layouts must work.

import { basename, dirname, relative, resolve, sep } from 'node:path';
import type { Position, RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { link } from '../../dom/edit.js';
import * as dom from '../../dom/nodes.js';
import { parseFragment } from '../../dom/parse/fragments.js';
import { positionOf } from '../../dom/positions.js';
import { templateError } from '../../template/compile/directives.js';
import { FOR_TEMPLATES } from '../../template/compile/parse.js';
import type { Root } from '../../template/files/locate-file.js';
import { PAGE_EXTENSION, parsePage, relabelAsUTF8 } from '../../template/files/parse-file.js';
import { isQueryScript, removeLine } from '../../template/files/query-scripts.js';
import { bytesOf, type SourceAccess } from '../../template/files/sources.js';
import { TreeReader, type TreeRules } from '../../template/files/tree-reader.js';
import type { Warning } from '../../template/findings.js';
import { enclosing } from '../../template/html-contexts.js';
import { startsWithQuery } from '../files/folder.js';
import { encodePath } from '../files/path-names.js';
import { moveRelativeLinks } from './layout-links.js';
import { hasText, sharedTree } from './shared-markup.js';

/** A `<script type="application/sql">`. */
export interface Script {
  id: string;
  dialect: string | null;
  sql: string;
  /** Whether it has row-save. */
  savesRow: boolean;
  /** Whether it has row-workbook. */
  isWorkbook: boolean;
  /** Whether it has row-view. */
  isView: boolean;
  position: Position;
  /** Where `sql` starts. In XML, that is the place of the element. */
  start: Position;
}

/** A page inside its layouts, with its includes spliced in and its SQL taken out. */
export interface PageTree {
  /** The page's own file, and not a layout's. */
  file: string;
  root: dom.Node;
  type: dom.MarkupType;
  scripts: Script[];
  /** Whether it is a data file, such as `report.csv`, which holds nothing but SQL. */
  isDataFile: boolean;
  /** Each row-query on a layout's `<html>` that the page has replaced with one of its own, outermost first. */
  outerQueries: { value: string; position: Position }[];
  /** What was guessed or replaced in decoding its files, and what a layout leaves out. */
  warnings: Warning[];
}

/** Pages that are read with the same `sources` share their layouts and includes. */
export interface TreeOptions extends SourceAccess {
  /** The site's folder. A page that is rendered alone has none. */
  folder: string | undefined;
  onProblem(error: RowloomError): void;
}

/** What is collected while a page is read. */
type Findings = Pick<PageTree, 'scripts' | 'outerQueries' | 'warnings'>;

const noFindings = (): Findings => ({ scripts: [], outerQueries: [], warnings: [] });

/** The directives that a query's own element can have. */
const ON_SCRIPTS = ['row-save', 'row-view', 'row-workbook'];

const SQL_TYPE = /^\s*application\/sql\s*(?:;|$)/i;

function takeScript(script: dom.Element, { scripts, warnings }: Findings, defaultId?: string): void {
  const [position, start] = [positionOf(script), positionOf(script.firstChild ?? script)];
  const id = script.getAttribute('id')?.trim() || defaultId;
  removeLine(script);
  if (!SQL_TYPE.test(script.getAttribute('type') as string)) {
    throw templateError('Write the type of a query as "application/sql".', position);
  }
  if (!id) throw templateError('This query needs an id, by which row-query can name it.', position);
  if (script.hasAttribute('src')) {
    throw templateError('A query cannot have a src. To share it, put its <script> in an include.', position);
  }
  const stray = dom
    .attributesOf(script)
    .find(({ name }) => name.startsWith('row-') && !ON_SCRIPTS.includes(name))?.name;
  if (stray) warnings.push({ position, text: `${stray} means nothing on a query.${didYouMean(stray, ON_SCRIPTS)}` });
  scripts.push({
    id,
    dialect: script.getAttribute('data-dialect'),
    sql: dom.textOf(script),
    savesRow: script.hasAttribute('row-save'),
    isWorkbook: script.hasAttribute('row-workbook'),
    isView: script.hasAttribute('row-view'),
    position,
    start,
  });
}

/**
 * Whether an include here can use a shared tree. Inside SVG it is parsed differently. Inside a `<head>` its
 * placeholders would be lost, since only elements are merged into a layout's head.
 */
const takesAnyHTML = (element: dom.Element): boolean =>
  element.namespaceURI === dom.NS.html && !enclosing(element).some(({ localName }) => localName === 'head');

/** A page that is rendered alone has its site's root somewhere above it. */
function rootFor(page: string, folder: string | undefined): Root {
  const words = "the site's folder";
  if (folder === undefined) return { folder: resolve(dirname(page)), kind: 'searching', words };
  return { folder, kind: 'confining', words };
}

function rulesFor(page: string, { folder, limits, sources, onProblem }: TreeOptions, findings: Findings): TreeRules {
  return {
    limits,
    sources,
    onProblem,
    hasText,
    root: rootFor(page, folder),
    onWarning: (position, text) => findings.warnings.push({ position, text }),
    takeQuery: (script) => takeScript(script, findings),
    onExpanded: (root, file) => moveRelativeLinks(root, dirname(file), dirname(page)),
    parse({ file, bytes, markup, type }, isLayout) {
      const parse = (): dom.Node => parsePage(markup, type, file, limits);
      return isLayout && type === 'html' ? sharedTree(bytes, parse) : parse();
    },
    parseInclude({ bytes, type }, element, parse) {
      const own = dom.documentOf(element);
      // A shared tree has a document of its own, or it would keep the first page's tree in memory.
      const isShared = type === 'html' && takesAnyHTML(element);
      return isShared ? sharedTree(bytes, () => parse(dom.createDocument(type)), own) : parse(own);
    },
    onLayout(layout, inner) {
      const outer = layout.getAttributeNode('row-query');
      if (outer && inner.hasAttribute('row-query') && inner.getAttribute('row-query') !== outer.value) {
        findings.outerQueries.push({ value: outer.value, position: positionOf(outer) });
      }
    },
    resolveURL(url) {
      const path = relative(folder ?? dirname(page), page);
      return URL.parse(url, `http://site/${encodePath(path.split(sep))}`)?.href ?? url;
    },
  };
}

/** Reads a file that starts with a query. Undefined if markup follows, and the file was named to be rendered alone. */
function dataFileTree(file: string, options: TreeOptions): PageTree | undefined {
  const { limits, folder } = options;
  const findings = noFindings();
  const { markup, type } = new TreeReader(rulesFor(file, options, findings)).read(file, 'html');
  const root = parseFragment(markup, dom.createDocument('html'), null, { ...FOR_TEMPLATES, file, limits });
  const isScript = (node: dom.Node): node is dom.Element => dom.isElement(node) && isQueryScript(node);
  const isBlank = (node: dom.Node): boolean => dom.isComment(node) || (dom.isText(node) && node.data.trim() === '');
  const stray = dom.childrenOf(root).find((node) => !isScript(node) && !isBlank(node));
  if (stray && folder === undefined) return undefined;
  if (stray) {
    const advice = 'Its content is the result of its query. For markup, end its name in .html or .xml.';
    throw templateError(`A data file holds nothing but queries. ${advice}`, positionOf(stray));
  }
  for (const script of dom.childrenOf(root).filter(isScript)) takeScript(script, findings, basename(file));
  return { file, root, type, isDataFile: true, ...findings };
}

/** A static host may not say that a page is UTF-8, so the page does. */
function declareUTF8(root: dom.Node): void {
  if (relabelAsUTF8(root)) return;
  const head = dom.elementsBelow(root).find((element) => element.nodeName === 'head');
  if (!head) return;
  const meta = dom.createElement(dom.documentOf(head), 'meta', dom.NS.html);
  dom.addAttribute(meta, 'charset', 'utf-8');
  link(head, meta, head.firstChild);
}

/** Reads a page and all that it includes. */
export function readPageTree(file: string, options: TreeOptions): PageTree {
  const data = !PAGE_EXTENSION.test(file) && startsWithQuery(bytesOf(file, options)) && dataFileTree(file, options);
  if (data) return data;
  const findings = noFindings();
  const { root, type } = new TreeReader(rulesFor(file, options, findings)).tree(file);
  if (type === 'html') declareUTF8(root);
  return { file, root, type, isDataFile: false, ...findings };
}
