// XPath 1.0's functions: what each takes and gives, and our own versions of those that the package gets wrong.
import { didYouMean } from '../../base/suggest.js';
import { declaredPrefix } from '../../dom/names.js';
import { elementsBelow, isAttribute, isElement, isInstruction, type Node, NS, textOf } from '../../dom/nodes.js';
import { inDocumentOrder, topOf } from '../selectors/order.js';
import { localNameOf } from '../selectors/prefixes.js';
import {
  type Context,
  type Expression,
  engine,
  isNodeSet,
  memoOf,
  nodeSet,
  nodesIn,
  numberValue,
  stringValue,
  type Value,
  XPathFault,
  type XPathFunction,
} from './engine.js';

export type ValueType = 'nodes' | 'string' | 'number' | 'boolean';

type Signature = [returns: ValueType, least: number, most: number];

const SIGNATURES = new Map<string, Signature>([
  ['last', ['number', 0, 0]],
  ['position', ['number', 0, 0]],
  ['count', ['number', 1, 1]],
  ['id', ['nodes', 1, 1]],
  ['local-name', ['string', 0, 1]],
  ['namespace-uri', ['string', 0, 1]],
  ['name', ['string', 0, 1]],
  ['string', ['string', 0, 1]],
  ['concat', ['string', 2, Infinity]],
  ['starts-with', ['boolean', 2, 2]],
  ['contains', ['boolean', 2, 2]],
  ['substring-before', ['string', 2, 2]],
  ['substring-after', ['string', 2, 2]],
  ['substring', ['string', 2, 3]],
  ['string-length', ['number', 0, 1]],
  ['normalize-space', ['string', 0, 1]],
  ['translate', ['string', 3, 3]],
  ['boolean', ['boolean', 1, 1]],
  ['not', ['boolean', 1, 1]],
  ['true', ['boolean', 0, 0]],
  ['false', ['boolean', 0, 0]],
  ['lang', ['boolean', 1, 1]],
  ['number', ['number', 0, 1]],
  ['sum', ['number', 1, 1]],
  ['floor', ['number', 1, 1]],
  ['ceiling', ['number', 1, 1]],
  ['round', ['number', 1, 1]],
]);

export const TAKES_NODES: ReadonlySet<string> = new Set(['count', 'sum', 'name', 'local-name', 'namespace-uri']);

// XPath counts characters, where JavaScript counts an emoji twice.
const characters = (argument: Expression, context: Context): string[] => [...argument.evaluate(context).stringValue()];

function substring(context: Context, text: Expression, from: Expression, length?: Expression): Value {
  const start = Math.round(from.evaluate(context).numberValue());
  const end = length ? start + Math.round(length.evaluate(context).numberValue()) : Infinity;
  if (!(start < end)) return stringValue('');
  const kept = characters(text, context).slice(Math.max(start, 1) - 1, Math.max(end, 1) - 1);
  return stringValue(kept.join(''));
}

function translate(context: Context, text: Expression, from: Expression, to: Expression): Value {
  const replacements = characters(to, context);
  const table = new Map<string, string>();
  for (const [index, character] of characters(from, context).entries()) {
    if (!table.has(character)) table.set(character, replacements[index] ?? '');
  }
  const translated = characters(text, context).map((character) => table.get(character) ?? character);
  return stringValue(translated.join(''));
}

function nameOf(node: Node | undefined, local: boolean): Value {
  if (node && isInstruction(node)) return stringValue(node.target);
  if (!node || !(isElement(node) || isAttribute(node))) return stringValue('');
  if (node.namespaceURI === NS.xmlns) return stringValue(declaredPrefix(node.nodeName) ?? '');
  return stringValue(local ? localNameOf(node) : node.nodeName);
}

function elementsById(top: Node): Map<string | null, Node> {
  const elements = elementsBelow(top).reverse();
  return new Map(elements.map((element) => [element.getAttribute('id') ?? element.getAttribute('xml:id'), element]));
}

function id(context: Context, argument: Expression): Value {
  const value = argument.evaluate(context);
  const names = (isNodeSet(value) ? value.nodes.map(textOf).join(' ') : value.stringValue()).match(/[^ \t\r\n]+/g);
  const top = topOf(context.contextNode);
  const memo = memoOf<Map<string | null, Node>>(context.evaluation, id);
  const elements = memo.get(top) ?? elementsById(top);
  memo.set(top, elements);
  return nodeSet(inDocumentOrder((names ?? []).flatMap((name) => elements.get(name) ?? [])));
}

const OURS = new Map<string, XPathFunction>([
  ['id', id],
  ['substring', substring],
  ['translate', translate],
  ['string-length', (context, text) => numberValue(characters(text, context).length)],
  ['name', (context, nodes) => nameOf(nodesIn(nodes.evaluate(context), 'name()')[0], false)],
  ['local-name', (context, nodes) => nameOf(nodesIn(nodes.evaluate(context), 'local-name()')[0], true)],
]);

export interface FoundFunction {
  call: XPathFunction;
  returns: ValueType;
  /** The argument was left out, and stands for the context node. */
  takesContext: boolean;
}

export function findFunction(name: string, given: number): FoundFunction {
  const signature = SIGNATURES.get(name);
  if (!signature) {
    const advice = ` docs/selectors.md lists those that it has.${didYouMean(name, SIGNATURES.keys())}`;
    throw new XPathFault(`XPath 1.0 has no function ${name.slice(0, 40)}()`, advice);
  }
  const [returns, least, most] = signature;
  if (given < least || given > most) {
    const range = least === most ? `${least}` : `${least} or ${most === Infinity ? 'more' : most}`;
    throw new XPathFault(`${name}() takes ${range} argument${range === '1' ? '' : 's'}, but got ${given}`);
  }
  const call = OURS.get(name) ?? new (engine().FunctionResolver)().getFunction(name, '');
  return { call, returns, takesContext: given === 0 && most === 1 };
}
