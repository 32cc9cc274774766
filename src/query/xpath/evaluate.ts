import { BoundedCache } from '../../base/cache.js';
import { argumentError, describeValue, RowloomError } from '../../base/errors.js';
import { type Limits, limitError } from '../../base/limits.js';
import { didYouMean } from '../../base/suggest.js';
import { isInTemplate } from '../../dom/html-elements.js';
import { namespacesAt } from '../../dom/names.js';
import { type Document, isNode, markupTypeOf, type Node } from '../../dom/nodes.js';
import { inDocumentOrder, topOf } from '../../dom/selectors/order.js';
import { isKnownPrefix, registeredURI } from '../../dom/selectors/prefixes.js';
import { nodesOf, Selection } from '../selection.js';
import { compile, type Term } from './compile.js';
import { parseXPath } from './parse.js';
import { type Evaluation, isNodeSet, type Value, XPathFault } from './values.js';

/** What an XPath expression gives: nodes in document order, or a string, number or boolean. */
export type XPathResult = Node[] | string | number | boolean;

/** The values of an expression's `$variables`, by name. */
export type XPathVariables = Readonly<Record<string, string | number | boolean | Node | readonly Node[] | Selection>>;

export interface CompiledXPath {
  source: string;
  term: Term;
  variables: ReadonlySet<string>;
  prefixes: ReadonlySet<string>;
  names: ReadonlySet<string>;
  depth: number;
}

// Weighed in characters, with a charge for each entry.
const cache = new BoundedCache<string, CompiledXPath>(100_000);
const ENTRY = 80;

function explain(source: string, error: unknown): unknown {
  const subject = `The XPath expression ${describeValue(source)}`;
  if (error instanceof RangeError && error.message.includes('call stack')) {
    const message = `${subject} is too long or too deeply nested to run, whatever limits.maxDepth allows. Split it up.`;
    return new RowloomError('LIMIT', message, { cause: error });
  }
  if (!(error instanceof XPathFault)) return error;
  const advice = error.advice || ' See docs/reference/selectors.md for the syntax.';
  return new RowloomError('XPATH', `${subject} is not valid: ${error.message}.${advice}`, { cause: error });
}

function checkDepth(source: string, depth: number, limits: Limits): void {
  if (depth <= limits.maxDepth) return;
  throw limitError('maxDepth', limits, `The XPath expression ${describeValue(source)} is nested too deeply`);
}

export function compileXPath(source: string, limits: Limits): CompiledXPath {
  const known = cache.get(source);
  if (known) {
    checkDepth(source, known.depth, limits);
    return known;
  }
  if (typeof source !== 'string') throw argumentError('An XPath expression', 'a string', source);
  let depth = 0;
  const reach = (level: number): void => {
    depth = Math.max(depth, level);
    checkDepth(source, depth, limits);
  };
  try {
    const syntax = parseXPath(source, reach);
    const found = { variables: new Set<string>(), prefixes: new Set<string>(), names: new Set<string>() };
    const term = compile(syntax, { ...found, reach });
    return cache.set(source, { source, term, depth, ...found }, source.length + ENTRY);
  } catch (error) {
    throw explain(source, error);
  }
}

function variableValue(name: string, value: unknown): Value {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  const nodes = value instanceof Selection ? nodesOf(value) : isNode(value) ? [value] : value;
  if (Array.isArray(nodes) && nodes.every(isNode)) return inDocumentOrder([...nodes]);
  throw argumentError(`The variable $${name}`, 'a string, a number, a boolean, nodes or a selection', value);
}

const NO_VARIABLES: ReadonlyMap<string, Value> = new Map();

function bindVariables({ source, variables }: CompiledXPath, given: XPathVariables = {}): ReadonlyMap<string, Value> {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw argumentError('The variables', 'an object such as { name: "text" }', given);
  }
  if (variables.size === 0) return NO_VARIABLES;
  const bound = new Map<string, Value>();
  for (const name of variables) {
    const key = [name, `$${name}`].find((candidate) => Object.hasOwn(given, candidate));
    const advice = ` Pass it as { ${name}: … } after the expression.${didYouMean(name, Object.keys(given))}`;
    if (key === undefined) throw explain(source, new XPathFault(`the variable $${name} has no value`, advice));
    bound.set(name, variableValue(name, given[key]));
  }
  return bound;
}

/** Refuses a prefix that is neither registered nor in the document: it could only ever find nothing. */
export function checkPrefixes({ source, prefixes }: CompiledXPath, document: Document, context?: Node): void {
  for (const prefix of prefixes) {
    if (isKnownPrefix(document, prefix) || namespacesAt(context ?? null).has(prefix)) continue;
    const advice = ` Bind it with registerNamespace('${prefix}', uri), or --namespace ${prefix}=URI.`;
    throw explain(source, new XPathFault(`the document does not declare the prefix "${prefix}"`, advice));
  }
}

/** Evaluates at each of `contexts` and joins the nodes. An expression that gives no nodes has its value at the first. */
export function runXPath(
  compiled: CompiledXPath,
  contexts: readonly Node[],
  document: Document,
  variables?: XPathVariables,
): XPathResult {
  const { source, term } = compiled;
  const evaluation: Evaluation = {
    document,
    html: markupTypeOf(document) === 'html',
    defaultURI: registeredURI(document, ''),
    variables: bindVariables(compiled, variables),
    entersTemplates: compiled.names.has('template') || contexts.some(isInTemplate),
    memos: undefined,
  };
  const at = (node: Node): Value => term.evaluate({ node, position: 1, size: 1, evaluation });
  try {
    // With nothing selected, `string(title)` is '', as it is when there is no title.
    const first = at(contexts[0] ?? (term.usesNode ? document.createDocumentFragment() : document));
    if (!isNodeSet(first)) return first;
    if (contexts.length < 2) return contexts.length === 0 ? [] : first.slice();
    const others = term.usesNode ? contexts.slice(1) : new Set(contexts.map(topOf));
    const nodes = new Set(first);
    for (const context of others) for (const node of at(context) as typeof first) nodes.add(node);
    return inDocumentOrder([...nodes]);
  } catch (error) {
    throw explain(source, error);
  }
}
