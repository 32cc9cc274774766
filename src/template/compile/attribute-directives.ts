// Reads the directives whose own name ends in an argument: row-attr-NAME, row-class-NAME and row-style-PROPERTY.
import { foreignContent, type Token } from 'parse5';
import { isHTMLAttributeName, isQualifiedName, type Namespaces, prefixOf } from '../../dom/names.js';
import { type Element, markupTypeOf, NS } from '../../dom/nodes.js';
import { parseStyle, propertyName, writeStyle } from '../../dom/style-declarations.js';
import { attributeKind, attributeRefusal } from '../html-contexts.js';
import { isStyleValue } from '../style-values.js';
import { isSafeURL, URL_SCHEMES } from '../urls.js';
import {
  type AttributeDirective,
  conditionIn,
  type Found,
  type Pattern,
  patternIn,
  templateError,
} from './directives.js';

export interface AttributeOptions {
  /** The namespaces in force at an element of the template. */
  namespacesAt(element: Element): Namespaces;
  /** The URL schemes that pass besides `URL_SCHEMES`. */
  schemes: readonly string[];
}

export const ATTRIBUTE = 'row-attr-';
const CLASS = 'row-class-';
const STYLE = 'row-style-';

/** The attribute's real name and namespace. The HTML parser has lower-cased `row-attr-viewBox`. */
function attributeNamed(found: Found, options: AttributeOptions): Omit<AttributeDirective, 'pattern'> {
  const { element, directive, position } = found;
  const name = directive.slice(ATTRIBUTE.length);
  const isHTML = markupTypeOf(element) === 'html';
  if (!(isHTML ? isHTMLAttributeName(name) : isQualifiedName(name)) || name.startsWith('row-')) {
    throw templateError(`${directive} names no attribute that can be set. Write it as row-attr-href.`, position);
  }
  if (isHTML) {
    const attribute: Token.Attribute = { name, value: '' };
    const token = { attrs: [attribute] } as Token.TagToken;
    if (element.namespaceURI === NS.svg) foreignContent.adjustTokenSVGAttrs(token);
    if (element.namespaceURI !== NS.html) foreignContent.adjustTokenXMLAttrs(token);
    return { name: attribute.namespace ? name : attribute.name, namespace: attribute.namespace ?? null };
  }
  const prefix = prefixOf(name);
  const namespace = prefix && prefix !== 'xmlns' ? options.namespacesAt(element).get(prefix) : null;
  if (namespace !== undefined) return { name, namespace };
  throw templateError(`The prefix of ${name} is not declared. Add xmlns:${prefix}="…".`, position);
}

function readAttribute(found: Found, options: AttributeOptions): void {
  const { name, namespace } = attributeNamed(found, options);
  const refusal = attributeRefusal(found.element, name);
  if (refusal) throw templateError(refusal, found.position);
  const pattern = patternIn(found);
  const [start] = pattern;
  if (attributeKind(found.element, name) === 'url' && typeof start === 'string' && !isSafeURL(start, options.schemes)) {
    const all = [...URL_SCHEMES, ...options.schemes];
    const message = `${found.directive} must make a relative, ${all.slice(0, -1).join(', ')} or ${all.at(-1)} URL.`;
    throw templateError(`${message} The option schemes adds others, but none that holds code.`, found.position);
  }
  found.directives.attributes.push({ name, namespace, pattern });
}

/**
 * Also removes the class from the element's own `class` attribute. Left there, it would show even when the condition is
 * false, and could make the element a slot.
 */
function readClass(found: Found): void {
  const { element, directive, value, directives, position } = found;
  const name = directive.slice(CLASS.length);
  if (name === '' || value.trim() === '') {
    // A slash ends an attribute's name, which leaves row-class-w-1/2 without its value.
    const advice = 'Write it as row-class-done="column". A class with / = or > in it needs row-attr-class.';
    throw templateError(`${directive} needs the name of a class and of a column. ${advice}`, position);
  }
  const written: string[] = element.getAttribute('class')?.match(/[^ \t\n\f\r]+/g) ?? [];
  // An HTML document has lower-cased the directive's name, so only the `class` attribute still has the capitals.
  const mayBeFolded = markupTypeOf(element) === 'html' && !written.includes(name);
  const className = (mayBeFolded && written.find((one) => one.toLowerCase() === name)) || name;
  if (written.includes(className)) element.setAttribute('class', written.filter((one) => one !== className).join(' '));
  directives.classes = [...(directives.classes ?? []), { className, ...conditionIn(found) }];
}

const PROPERTY = /^(?:--[\w\u00A0-\uFFFF-]+|(?:-(?:webkit|moz|ms|o)-)?[a-z][a-z\d-]*)$/i;

/** Whether some value could make the pattern valid. `#{rgb}` needs three digits, and other patterns a number or a word. */
const canBeStyleValue = (pattern: Pattern): boolean =>
  ['1', '11', '111', 'a'].some((value) =>
    isStyleValue(pattern.map((piece) => (typeof piece === 'string' ? piece : value)).join('')),
  );

/** Also removes the property from the element's own `style` attribute, so that a NULL leaves the property unset. */
function readStyle(found: Found): void {
  const { element, directive, directives, position } = found;
  const name = directive.slice(STYLE.length);
  if (!PROPERTY.test(name)) {
    const advice = 'Write it as row-style-width, or as row-style---hue for the custom property --hue.';
    throw templateError(`${directive} names no CSS property. ${advice}`, position);
  }
  const pattern = patternIn(found);
  if (!canBeStyleValue(pattern)) {
    const advice =
      'Put the rest in a style sheet, which can take that value from a custom property. No value can be a URL.';
    throw templateError(
      `${directive} must make one number, length, percentage, colour or keyword. ${advice}`,
      position,
    );
  }
  const property = propertyName(name);
  const written = element.getAttribute('style');
  if (written !== null)
    element.setAttribute('style', writeStyle(parseStyle(written).filter(([one]) => one !== property)));
  directives.styles = [...(directives.styles ?? []), { property, pattern }];
}

/** Returns false, having done nothing, if the directive is none of these. */
export function readAttributeDirective(found: Found, options: AttributeOptions): boolean {
  const { directive } = found;
  if (directive.startsWith(ATTRIBUTE)) readAttribute(found, options);
  else if (`${directive}-`.startsWith(CLASS)) readClass(found);
  else if (`${directive}-`.startsWith(STYLE)) readStyle(found);
  else return false;
  return true;
}
