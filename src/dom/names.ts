import { isElement, type Node, NS } from './nodes.js';

const START =
  'A-Z_a-z\\u00C0-\\u00D6\\u00D8-\\u00F6\\u00F8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D\\u2070-\\u218F' +
  '\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}';
const REST = `\\u0300-\\u036F${START}\\-.0-9\\u00B7\\u203F\\u2040`;
const LOCAL_NAME = new RegExp(`^[${START}][${REST}]*$`, 'u');
const NOT_IN_A_NAME = new RegExp(`^[^${START}]|[^${REST}]`, 'gu');

/** Whether `name` is an XML name without a colon. */
export const isLocalName = (name: string): boolean => LOCAL_NAME.test(name);

/** Whether `name` is `local` or `prefix:local`. */
export function isQualifiedName(name: string): boolean {
  const parts = name.split(':');
  return parts.length <= 2 && parts.every(isLocalName);
}

/** Whether an HTML parser would read `name` back as one attribute name. */
export const isHTMLAttributeName = (name: string): boolean => /^[^\s"'<>/=\p{Cc}]+$/u.test(name);

/**
 * Encodes the capitals in an attribute's name, since xmldom cannot find an HTML attribute that has any. Each becomes
 * its code point between slashes, which no real name can contain.
 */
export const markCapitals = (name: string): string =>
  name.replace(/\p{Changes_When_Lowercased}/gu, (capital) => `/${capital.codePointAt(0)}/`);

/** An attribute's name with the capitals that `markCapitals` has marked. */
export const typedName = (name: string): string =>
  name.replace(/\/(\d+)\//g, (_, code: string) => String.fromCodePoint(Number(code)));

export function prefixOf(name: string): string | null {
  const colon = name.indexOf(':');
  return colon > 0 ? name.slice(0, colon) : null;
}

/** Spells a name that only HTML allows, such as `@click`, as the HTML standard advises for XML: `U000040click`. */
export function coerceName(name: string): string {
  if (isLocalName(name)) return name;
  const spell = (character: string): string => (character.codePointAt(0) as number).toString(16).toUpperCase();
  return name.replace(NOT_IN_A_NAME, (character) => `U${spell(character).padStart(6, '0')}`);
}

/** Namespace URIs by prefix. The default namespace has the prefix '', and "no namespace" is the URI ''. */
export type Namespaces = ReadonlyMap<string, string>;

export const NO_NAMESPACES: Namespaces = new Map([['xml', NS.xml]]);

/** The prefix that an attribute of this name declares, if it is a declaration. */
export function declaredPrefix(attributeName: string): string | undefined {
  if (attributeName === 'xmlns') return '';
  return attributeName.startsWith('xmlns:') ? attributeName.slice(6) : undefined;
}

/** The prefixes that markup inside `node` may use. */
export function namespacesAt(node: Node | null): Namespaces {
  const found = new Map(NO_NAMESPACES);
  const note = (prefix: string | undefined, uri: string): void => {
    if (prefix !== undefined && !found.has(prefix)) found.set(prefix, uri);
  };
  for (let at = node; at && isElement(at); at = at.parentNode) {
    if (at.namespaceURI) note(at.prefix ?? '', at.namespaceURI);
    for (const { name, value } of at.attributes) note(declaredPrefix(name), value);
    if (!at.prefix) note('', '');
  }
  return found;
}
