// XPath 1.0's functions: what each takes, gives and does.
import { didYouMean } from '../../base/suggest.js';
import { declaredPrefix } from '../../dom/names.js';
import { elementsBelow, isAttribute, isElement, isInstruction, type Node, NS, textOf } from '../../dom/nodes.js';
import { holderOf, inDocumentOrder, topOf } from '../../dom/selectors/order.js';
import { localNameOf } from '../../dom/selectors/prefixes.js';
import {
  asNumber,
  asString,
  type Context,
  isNodeSet,
  memoOf,
  type Value,
  type ValueType,
  XPathFault,
} from './values.js';

export interface XPathFunction {
  returns: ValueType;
  /** The types that its arguments are converted to. The last stands for any further ones. */
  takes: (ValueType | 'any')[];
  least: number;
  most: number;
  call(context: Context, ...args: Value[]): Value;
}

type Nodes = readonly Node[];

const SURROGATE = /[\uD800-\uDFFF]/;

/** XPath counts characters, where JavaScript counts an emoji twice. */
const characters = (text: string): string | string[] => (SURROGATE.test(text) ? [...text] : text);

function substring(_: Context, text: string, from: number, length?: number): string {
  const start = Math.round(from);
  const end = length === undefined ? Infinity : start + Math.round(length);
  if (!(start < end)) return '';
  const kept = characters(text).slice(Math.max(start, 1) - 1, Math.max(end, 1) - 1);
  return typeof kept === 'string' ? kept : kept.join('');
}

const before = (_: Context, text: string, part: string): string => text.slice(0, Math.max(text.indexOf(part), 0));

function after(_: Context, text: string, part: string): string {
  const at = text.indexOf(part);
  return at < 0 ? '' : text.slice(at + part.length);
}

function translate(_: Context, text: string, from: string, to: string): string {
  const replacements = [...to];
  const table = new Map<string, string>();
  for (const [index, character] of [...from].entries()) {
    if (!table.has(character)) table.set(character, replacements[index] ?? '');
  }
  return Array.from(text, (character) => table.get(character) ?? character).join('');
}

const wordsOf = (text: string): string[] => text.match(/[^ \t\r\n]+/g) ?? [];

function nameOf(node: Node | undefined, local: boolean): string {
  if (node && isInstruction(node)) return node.target;
  if (!node || !(isElement(node) || isAttribute(node))) return '';
  if (node.namespaceURI === NS.xmlns) return declaredPrefix(node.nodeName) ?? '';
  return local ? localNameOf(node) : node.nodeName;
}

/** What `id()` searches. No DTD is applied, so an id is the attribute `id` or `xml:id`. */
function elementsById(top: Node): Map<string | null, Node> {
  const elements = elementsBelow(top).reverse();
  return new Map(elements.map((element) => [element.getAttribute('id') ?? element.getAttribute('xml:id'), element]));
}

function id({ node, evaluation }: Context, value: Value): Nodes {
  const names = wordsOf(isNodeSet(value) ? value.map(textOf).join(' ') : asString(value));
  const top = topOf(node);
  const memo = memoOf<Map<string | null, Node>>(evaluation, id);
  const elements = memo.get(top) ?? elementsById(top);
  memo.set(top, elements);
  return inDocumentOrder(names.flatMap((name) => elements.get(name) ?? []));
}

function lang({ node }: Context, wanted: string): boolean {
  for (let at: Node | null = node; at; at = holderOf(at)) {
    const language = isElement(at) ? at.getAttribute('xml:lang') : null;
    if (language !== null) return `${language}-`.toLowerCase().startsWith(`${wanted}-`.toLowerCase());
  }
  return false;
}

const sum = (_: Context, nodes: Nodes): number => nodes.reduce((total, node) => total + asNumber(textOf(node)), 0);
const itself = (_: Context, value: Value): Value => value;

/** In `signature`, `?` follows an argument that may be left out, and `*` one that may come any number of times. */
function define(
  returns: ValueType,
  signature: string,
  call: (context: Context, ...args: never[]) => Value,
): XPathFunction {
  const parameters = wordsOf(signature);
  return {
    returns,
    takes: parameters.map((parameter) => parameter.replace(/[?*]$/, '') as ValueType),
    least: parameters.filter((parameter) => !/[?*]$/.test(parameter)).length,
    most: signature.endsWith('*') ? Infinity : parameters.length,
    call: call as XPathFunction['call'],
  };
}

const FUNCTIONS = new Map<string, XPathFunction>([
  ['last', define('number', '', ({ size }) => size)],
  ['position', define('number', '', ({ position }) => position)],
  ['count', define('number', 'nodes', (_, nodes: Nodes) => nodes.length)],
  ['id', define('nodes', 'any', id)],
  ['local-name', define('string', 'nodes?', (_, nodes: Nodes) => nameOf(nodes[0], true))],
  ['namespace-uri', define('string', 'nodes?', (_, nodes: Nodes) => nodes[0]?.namespaceURI ?? '')],
  ['name', define('string', 'nodes?', (_, nodes: Nodes) => nameOf(nodes[0], false))],
  ['string', define('string', 'string?', itself)],
  ['concat', define('string', 'string string string*', (_, ...parts: string[]) => parts.join(''))],
  ['starts-with', define('boolean', 'string string', (_, text: string, part: string) => text.startsWith(part))],
  ['contains', define('boolean', 'string string', (_, text: string, part: string) => text.includes(part))],
  ['substring-before', define('string', 'string string', before)],
  ['substring-after', define('string', 'string string', after)],
  ['substring', define('string', 'string number number?', substring)],
  ['string-length', define('number', 'string?', (_, text: string) => characters(text).length)],
  ['normalize-space', define('string', 'string?', (_, text: string) => wordsOf(text).join(' '))],
  ['translate', define('string', 'string string string', translate)],
  ['boolean', define('boolean', 'boolean', itself)],
  ['not', define('boolean', 'boolean', (_, truth: boolean) => !truth)],
  ['true', define('boolean', '', () => true)],
  ['false', define('boolean', '', () => false)],
  ['lang', define('boolean', 'string', lang)],
  ['number', define('number', 'number?', itself)],
  ['sum', define('number', 'nodes', sum)],
  ['floor', define('number', 'number', (_, number: number) => Math.floor(number))],
  ['ceiling', define('number', 'number', (_, number: number) => Math.ceil(number))],
  ['round', define('number', 'number', (_, number: number) => Math.round(number))],
]);

/** The function of this name, if it takes that many arguments. */
export function findFunction(name: string, given: number): XPathFunction {
  const found = FUNCTIONS.get(name);
  if (!found) {
    const advice = ` docs/reference/selectors.md lists those that it has.${didYouMean(name, FUNCTIONS.keys())}`;
    throw new XPathFault(`XPath 1.0 has no function ${name.slice(0, 40)}()`, advice);
  }
  const { least, most } = found;
  if (given >= least && given <= most) return found;
  const range = least === most ? `${least}` : `${least} or ${most === Infinity ? 'more' : most}`;
  throw new XPathFault(`${name}() takes ${range} argument${range === '1' ? '' : 's'}, but got ${given}`);
}
