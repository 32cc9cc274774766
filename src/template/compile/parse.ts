import type { Limits } from '../../base/limits.js';
import { type Namespaces, namespacesAt } from '../../dom/names.js';
import { createDocument, type Element, type MarkupType, type Node, NS } from '../../dom/nodes.js';
import { parseFragment } from '../../dom/parse/fragments.js';
import { parseHTML } from '../../dom/parse/html.js';
import { isWholePage } from '../../dom/parse/sniff.js';
import { Formats, type FormatterOptions } from '../formatters.js';
import { enclosing } from '../html-contexts.js';
import { closableAround, withSchemes } from '../sanitize.js';
import type { DirectiveReader, Directives } from './directives.js';
import { readDirectives } from './read-directives.js';

/** A template that has been parsed and checked, but has met no columns yet. */
export interface Source {
  /** Its nodes, without directives or mocks. */
  root: Node;
  directives: Map<Node, Directives>;
  /** The namespaces in force at one of its elements. */
  namespacesAt(element: Element): Namespaces;
  /** The `around` that `sanitize` takes for a slot in `element`. Omit the element if the markup will be escaped. */
  closableAt(element?: Element): string;
  /** The URL schemes that pass besides the usual ones, in lower case. */
  schemes: readonly string[];
  /** The time zone in which an `<input>` for dates or times shows a timestamp. */
  inputTimeZone: string;
  /** Whether a formatter of the user's is named. Ask after binding, which settles the formats in patterns. */
  readonly hasUserCode: boolean;
  /** Likewise, whether the time of rendering can change the result. */
  readonly readsClock: boolean;
}

export interface SourceOptions extends FormatterOptions {
  type: MarkupType;
  file?: string | undefined;
  limits?: Limits | undefined;
  schemes?: readonly string[] | undefined;
  /** Default: `timeZone`. */
  inputTimeZone?: string | undefined;
  /** The node of a document that the rows will go into. */
  host?: Node | undefined;
  extra?: Readonly<Record<string, DirectiveReader>> | undefined;
}

/** The parser options that keep directives whole and let errors point at them. */
export const FOR_TEMPLATES = {
  authored: true,
  attributePositions: true,
  plainAttributes: 'row-',
  casedAttributes: /^row-(?:class|style|param)-/,
} as const;

/** Equal for two hosts exactly when a template compiles alike for both. */
export function hostKey(host: Node, type: MarkupType): string {
  const elements = enclosing(host);
  const [inner] = elements;
  const isContext = inner && (inner.namespaceURI !== NS.html || inner.nodeName === 'frameset');
  const context = isContext ? `${inner.namespaceURI} ${inner.nodeName}` : '';
  return `${closableAround(elements)}|${type === 'xml' ? JSON.stringify([...namespacesAt(host)]) : context}`;
}

/** Checks the directives of a tree that is already parsed. The tree becomes the source's own. */
export function sourceOfTree(root: Node, options: SourceOptions): Source {
  // Read now: the host belongs to a document that will change, and that a cached template must not keep alive.
  const hostNamespaces = namespacesAt(options.host ?? null);
  const hostClosable = closableAround(enclosing(options.host ?? null));
  const formats = new Formats(options);
  const inScope = (element: Element): Namespaces => new Map([...hostNamespaces, ...namespacesAt(element)]);
  const schemes = (options.schemes ?? []).map((scheme) => scheme.toLowerCase());
  const directives = readDirectives(root, { formats, namespacesAt: inScope, schemes, extra: options.extra });
  return {
    root,
    directives,
    namespacesAt: inScope,
    closableAt: (element) =>
      withSchemes(element ? `${hostClosable} ${closableAround(enclosing(element))}` : '', schemes),
    schemes,
    inputTimeZone: options.inputTimeZone ?? options.timeZone ?? 'UTC',
    get hasUserCode(): boolean {
      return formats.hasUserCode;
    },
    get readsClock(): boolean {
      return formats.readsClock;
    },
  };
}

export function parseSource(markup: string, options: SourceOptions): Source {
  const { type, file, limits, host } = options;
  const parsing = { ...FOR_TEMPLATES, file, limits };
  const root =
    type === 'html' && !host && isWholePage(markup)
      ? parseHTML(markup.replace(/^\uFEFF/, ''), parsing)
      : parseFragment(markup, createDocument(type), host, parsing);
  return sourceOfTree(root, options);
}
