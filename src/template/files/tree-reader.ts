// Reads a file into one tree: splices its includes in, takes its SQL out, and puts it inside its layouts.
// Pages and template files are both read here. `TreeRules` holds all that they differ in.
import { type Position, RowloomError } from '../../base/errors.js';
import { limitError } from '../../base/limits.js';
import { insert, removeChildren, unwrap } from '../../dom/edit.js';
import { decode } from '../../dom/encoding/decode.js';
import { htmlName, VOID_ELEMENTS } from '../../dom/html-elements.js';
import * as dom from '../../dom/nodes.js';
import { parseFragment } from '../../dom/parse/fragments.js';
import { positionOf, setSourceFile } from '../../dom/positions.js';
import { templateError } from '../compile/directives.js';
import { FOR_TEMPLATES } from '../compile/parse.js';
import { contentRefusal } from '../html-contexts.js';
import { dropBlockNames, fillLayout, type LayoutOptions } from './layout.js';
import { type FileDirective, locateFile, type Root } from './locate-file.js';
import { typeOfFile } from './parse-file.js';
import { isQueryComment, isQueryScript, removeLine } from './query-scripts.js';
import { bytesOf, readOnce, type SourceAccess } from './sources.js';

export interface MarkupFile {
  file: string;
  bytes: Buffer;
  markup: string;
  type: dom.MarkupType;
}

export interface Tree {
  root: dom.Node;
  type: dom.MarkupType;
}

export interface TreeRules extends SourceAccess, LayoutOptions {
  root: Root;
  /** Parses the first file, or one of its layouts. */
  parse(source: MarkupFile, isLayout: boolean): dom.Node;
  /** Gives the nodes of an include for the element that it fills. By default, `parse` makes them in its document. */
  parseInclude?(source: MarkupFile, element: dom.Element, parse: (document: dom.Document) => dom.Node): dom.Node;
  /** Takes a `<script>` with SQL out of the tree, or throws. */
  takeQuery(script: dom.Element): void;
  /** Called with the tree of the first file and of each layout, once its includes are in. */
  onExpanded?(root: dom.Node, file: string): void;
  /** Called with both root elements, before a page goes into its layout. */
  onLayout?(layout: dom.Element, page: dom.Element): void;
}

/**
 * Each further file counts as at least this many bytes. Tiny files that each include the next one twice would otherwise
 * be read millions of times before they reached the limit.
 */
const LEAST_COUNTED_BYTES = 4096;

/** Reads one tree. All of its files together count against `limits.maxBytes`. */
export class TreeReader {
  readonly #rules: TreeRules;
  #bytes = 0;

  constructor(rules: TreeRules) {
    this.#rules = rules;
  }

  /** Decodes one file. Without a `kind`, the file itself says whether it is HTML or XML. */
  read(file: string, kind?: dom.MarkupType): MarkupFile {
    const { limits } = this.#rules;
    const bytes = bytesOf(file, this.#rules);
    this.#bytes += this.#bytes > 0 ? Math.max(bytes.length, LEAST_COUNTED_BYTES) : bytes.length;
    if (this.#bytes > limits.maxBytes) throw limitError('maxBytes', limits, 'The includes are too large', { file });
    const type = kind ?? typeOfFile(file, bytes);
    const onWarning = (text: string): void => this.#rules.onWarning({ file }, text);
    return { file, bytes, markup: decode(bytes, { kind: type, file, onWarning }).text, type };
  }

  /** The tree of a file with its includes, inside its layouts. */
  tree(file: string, kind?: dom.MarkupType): Tree {
    const tree = this.#laidOut([file], kind);
    dropBlockNames(tree.root);
    return tree;
  }

  /** The tree of the last of `files`, inside its layouts. The others are the first file and the layouts that led to it. */
  #laidOut(files: readonly string[], kind: dom.MarkupType | undefined): Tree {
    const source = this.read(files.at(-1) as string, kind);
    const { file, type } = source;
    const root = this.#rules.parse(source, files.length > 1);
    this.#expand(root, files, 0);
    this.#rules.onExpanded?.(root, file);
    const page = dom.isDocument(root) ? root.documentElement : null;
    const attribute = page?.getAttributeNode('row-layout');
    if (!page || !attribute) return { root, type };

    const position = positionOf(attribute);
    page.removeAttributeNode(attribute);
    const layout = this.#laidOut([...files, this.#locate('row-layout', attribute.value.trim(), files, position)], type);
    const frame = dom.isDocument(layout.root) ? layout.root.documentElement : null;
    if (!frame) throw templateError(`A layout is a whole page, but ${attribute.value} has no <html>.`, position);
    this.#rules.onLayout?.(frame, page);
    fillLayout(frame, page, this.#rules);
    return layout;
  }

  /** `files` are the first file, and the layouts and includes that `parent` is in. */
  #expand(parent: dom.Node, files: readonly string[], depth: number): void {
    const { limits, onProblem } = this.#rules;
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
        if (isQueryScript(node)) this.#rules.takeQuery(node);
        else if (!node.hasAttribute('row-include')) this.#expand(node, files, depth + 1);
        else {
          this.#expand(node, this.#include(node, files), depth + 1);
          // <template> may stand anywhere, in a <head> too, so it serves as an include without a wrapper.
          if (node.localName === 'template' && node.attributes.length === 0) unwrap(node);
        }
      } catch (error) {
        if (!(error instanceof RowloomError) || error.code === 'LIMIT') throw error;
        onProblem(error);
      }
    }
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
    const source = this.read(file, dom.markupTypeOf(element));
    const parsing = { ...FOR_TEMPLATES, file, limits: this.#rules.limits };
    const parse = (document: dom.Document): dom.Node => parseFragment(source.markup, document, element, parsing);
    const fragment = this.#rules.parseInclude?.(source, element, parse) ?? parse(dom.documentOf(element));
    for (const node of dom.childrenOf(fragment)) setSourceFile(node, file);
    insert(element, fragment);
    return [...files, file];
  }

  #locate(directive: FileDirective, name: string, files: readonly string[], position: Position): string {
    const locate = (): string => locateFile({ directive, name, position }, files, this.#rules.root);
    return readOnce(this.#rules, JSON.stringify([directive, name, files]), locate);
  }
}
