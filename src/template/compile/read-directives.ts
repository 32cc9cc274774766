// Finds the directives of a template, checks them, and takes them out of its tree.
import type { RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { detach } from '../../dom/edit.js';
import { htmlName } from '../../dom/html-elements.js';
import { typedName } from '../../dom/names.js';
import { attributesOf, childrenOf, type Element, isElement, type Node } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { jsonFormat } from '../formats/json.js';
import type { Formats } from '../formatters.js';
import { canHoldHTML, canHoldText, contentRefusal, holdsJSON } from '../html-contexts.js';
import { ATTRIBUTE, type AttributeOptions, readAttributeDirective } from './attribute-directives.js';
import {
  conditionIn,
  type DirectiveReader,
  type Directives,
  type Found,
  formatIn,
  formattedNameIn,
  nameIn,
  noDirectives,
  patternIn,
  templateError,
} from './directives.js';
import { pageDirectiveOf } from './page-directives.js';

export interface DirectiveOptions extends AttributeOptions {
  formats: Formats;
  /** Further directives by name, which pages add. */
  extra?: Readonly<Record<string, DirectiveReader>> | undefined;
}

/** Plans are walked by recursion, so this limit on nesting applies even where maxDepth has been raised. */
const DEEPEST = 512;
/** What other template languages lead people to write. */
const INSTEAD: readonly [RegExp, string][] = [
  [
    /^row-(?:else|else-?if|unless|if-?not)$/,
    'Test the opposite with row-if="!column". For a query with no rows, use row-empty.',
  ],
  [/^row-(?:for|for-?each|loop|repeat)$/, 'Repeat over a list with row-each, or over a query with row-query.'],
  [/^row-(?:clas+(?:es|name|list)?|toggle)(?:[-:]|$)/, 'Add a class with row-class-NAME="column".'],
  [/^row-(?:styles?|css)(?:[-:]|$)/, 'Set a CSS property with row-style-PROPERTY="column".'],
];

function checkContent({ element, directive, directives, position }: Found, fits: boolean): void {
  // The row-text of a JSON `<script>` is checked later by `settleJSON`, once its row-format has been read too.
  const refusal = !(directive === 'row-text' && holdsJSON(element)) && contentRefusal(element);
  if (refusal) throw templateError(refusal, position);
  if (directives.text || directives.html) throw templateError('Use either row-text or row-html, not both.', position);
  if (fits) return;
  const advice = 'Put it on an element inside or beside this one, or use row-attr.';
  throw templateError(
    `${directive} cannot fill <${element.nodeName}>, which holds no such content. ${advice}`,
    position,
  );
}

function readersFor({ extra }: DirectiveOptions): Map<string, DirectiveReader> {
  const readers: Record<string, DirectiveReader> = {
    'row-text'(found) {
      checkContent(found, canHoldText(found.element));
      found.directives.text = patternIn(found);
    },
    'row-html'(found) {
      checkContent(found, canHoldHTML(found.element));
      found.directives.html = formattedNameIn(found, found.value);
    },
    'row-if': (found) => found.directives.tests.push(conditionIn(found)),
    'row-if-changed': (found) => found.directives.tests.push({ test: 'changed', name: nameIn(found, found.value) }),
    'row-each': (found) => found.directives.loops.push(nameIn(found, found.value)),
    'row-format'(found) {
      const { element, value, directives, position } = found;
      const isForHTML = directives.html !== undefined || element.hasAttribute('row-html');
      directives.format = { apply: formatIn(found, value, isForHTML), position };
    },
    'row-static'({ directives }) {
      directives.isStatic = true;
    },
    ...extra,
  };
  return new Map(Object.entries(readers));
}

/** For each error about an attribute that is no directive, the attribute's name. */
export const unknownDirectives = new WeakMap<RowloomError, string>();

function unknownDirective({ directive, position }: Found, known: string[]): RowloomError {
  // Outside a page there are no charts, so row-href was meant as row-attr-href.
  if (pageDirectiveOf(directive) && directive !== 'row-href' && !known.includes('row-query')) {
    const isOfFiles = /^row-(?:include|layout|block)$/.test(directive);
    const where = isOfFiles ? 'or with template.file(), not in a string' : 'that holds its own SQL, not in a template';
    return templateError(`${directive} works in a page ${where}.`, position);
  }
  const [, instead] = INSTEAD.find(([pattern]) => pattern.test(directive)) ?? [];
  if (instead) return templateError(`${directive} is not a directive.\n${instead}`, position);
  const asAttribute = directive.replace(/^row-(?:at{1,2}r?s?(?:-|$))?/, ATTRIBUTE).replace(/-$/, '-NAME');
  const near = /^row-(?:href|src|alt|id|rel)$/.test(directive) ? '' : didYouMean(directive, [...known, 'row-mock']);
  const hint = near || `\nTo set an attribute, write "${asAttribute}".`;
  return templateError(`${directive} is not a directive.${hint}`, position);
}

function settleTemplate(template: Element, directives: Directives): void {
  directives.dissolves = template.attributes.length + directives.attributes.length === 0;
  if (!directives.dissolves || !(directives.classes || directives.styles)) return;
  const advice = 'Put row-class and row-style on the elements inside it.';
  throw templateError(
    `This <template> gives way to its content, so it has no class or style. ${advice}`,
    positionOf(template),
  );
}

/** Lets a JSON `<script>` take a value, but only one whole column that is sure to go through the built-in `json`. */
function settleJSON(script: Element, directives: Directives): void {
  const { text, format } = directives;
  directives.takesJSON = format?.apply === jsonFormat;
  if (!text) return;
  const [only, more] = text;
  if (typeof only === 'object' && 'column' in only && more === undefined) {
    // Binding would let a column that is named "data:json" win over the format, so the name is split here.
    const { split, ...whole } = only;
    const endsInJSON = split?.isKnown && split.format() === jsonFormat;
    if (endsInJSON ? !format || directives.takesJSON : directives.takesJSON) {
      directives.text = [endsInJSON ? { ...whole, column: split.column } : whole];
      directives.format = { apply: jsonFormat, position: only.position };
      return;
    }
  }
  const advice = 'Write it as row-text="column" row-format="json", and build the whole object in the data.';
  const message = `A value cannot go into <${script.nodeName}>, except as one column in the built-in format json.`;
  throw templateError(`${message} ${advice}`, positionOf(script));
}

/** Checks every directive below `root`, and takes them and the mocks out of the tree. */
export function readDirectives(root: Node, options: DirectiveOptions): Map<Node, Directives> {
  const readers = readersFor(options);
  const all = new Map<Node, Directives>();
  const directivesOf = (node: Node): Directives =>
    all.get(node) ?? (all.set(node, noDirectives()).get(node) as Directives);

  const visit = (element: Element, depth: number): void => {
    if (depth > DEEPEST) throw templateError(`A template can nest at most ${DEEPEST} elements.`, positionOf(element));
    if (element.hasAttribute('row-mock')) {
      directivesOf(element.parentNode as Node).hadMock = true;
      detach(element);
      return;
    }
    for (const attribute of attributesOf(element)) {
      const directive = typedName(attribute.name);
      if (!directive.startsWith('row-')) continue;
      const found = {
        element,
        directive,
        value: attribute.value,
        position: positionOf(attribute),
        directives: directivesOf(element),
        formats: options.formats,
      };
      const reader = readers.get(directive);
      if (reader) reader(found);
      else if (!readAttributeDirective(found, options)) {
        const error = unknownDirective(found, [...readers.keys()]);
        unknownDirectives.set(error, directive);
        throw error;
      }
      element.removeAttributeNode(attribute);
    }
    const own = all.get(element);
    if (own && htmlName(element) === 'template') settleTemplate(element, own);
    if (own && holdsJSON(element)) settleJSON(element, own);
    for (const child of childrenOf(element).filter(isElement)) visit(child, depth + 1);
  };
  for (const child of childrenOf(root).filter(isElement)) visit(child, 1);
  return all;
}
