// The seam to the xpath package, which gives us the grammar, the operators and the function library.
// Paths and node-sets are ours: its own compare every node with every other to sort them and drop duplicates.
import { lazyPackage } from '../../base/lazy.js';
import { type Document, type Node, textOf } from '../../dom/nodes.js';

/** A string, number, boolean or node-set. Each is also an expression that evaluates to itself. */
export interface Value extends Expression {
  stringValue(): string;
  numberValue(): number;
  booleanValue(): boolean;
  equals(other: Value): Value;
}

export interface NodeSet extends Value {
  /** In document order, each once. */
  nodes: readonly Node[];
  size: number;
  texts?: Set<string>;
}

/** What lasts for one call of `xpath` or `evaluate`. */
export interface Evaluation {
  document: Document;
  html: boolean;
  /** The namespace that was registered for unprefixed element names. */
  defaultURI: string | undefined;
  variables: ReadonlyMap<string, Value>;
  memos: Map<object, Map<Node, unknown>> | undefined;
}

/** The first three names are the package's. */
export interface Context {
  contextNode: Node;
  contextPosition: number;
  contextSize: number;
  evaluation: Evaluation;
}

export interface Expression {
  evaluate(context: Context): Value;
}

export type XPathFunction = (context: Context, ...args: Expression[]) => Value;

export interface StepSyntax {
  axis: number;
  nodeTest: { type: number; name?: string; prefix?: string | null; localName?: string };
  predicates: Syntax[];
}

/** A node of the package's syntax tree. Its class says which of these fields it has. */
export interface Syntax extends Expression {
  lhs?: Syntax;
  rhs?: Syntax;
  filter?: Syntax;
  filterPredicates?: Syntax[];
  locationPath?: { absolute: boolean; steps: StepSyntax[] };
  functionName?: string;
  arguments?: Syntax[];
  variable?: string;
}

export interface Parser {
  tokenize(source: string): [types: number[], values: string[]];
  parse(source: string): { expression: Syntax };
}

interface Engine {
  XPathParser: (new () => Parser) & Record<string, number>;
  Step: { STEPNAMES: Record<number, string> };
  NodeTest: Record<'NAMETESTANY' | 'NAMETESTPREFIXANY' | 'NAMETESTQNAME' | 'COMMENT' | 'TEXT' | 'PI', number>;
  FunctionResolver: new () => { getFunction(name: string, namespace: string): XPathFunction };
  XString: new (text: string) => Value;
  XNumber: new (number: number) => Value;
  XBoolean: new (truth: boolean) => Value;
  XNodeSet: new () => NodeSet;
}

export const engine: () => Engine = lazyPackage<Engine>('xpath');

/** The name of the package's class for a piece of syntax or a value, such as `OrOperation`. */
export const kindOf = (thing: Expression): string => thing.constructor.name;

export const isNodeSet = (value: Value): value is NodeSet => 'nodes' in value;

let nodeSetMethods: object | undefined;

/** Wraps nodes that are already in document order, so that the package never sorts them. */
export function nodeSet(nodes: readonly Node[]): NodeSet {
  nodeSetMethods ??= Object.assign(Object.create(engine().XNodeSet.prototype), {
    stringForNode: textOf,
    first(this: NodeSet): Node | null {
      return this.nodes[0] ?? null;
    },
    toUnsortedArray(this: NodeSet): readonly Node[] {
      return this.nodes;
    },
  });
  const set: NodeSet = Object.create(nodeSetMethods as object);
  set.nodes = nodes;
  set.size = nodes.length;
  return set;
}

export const stringValue = (text: string): Value => new (engine().XString)(text);
export const numberValue = (number: number): Value => new (engine().XNumber)(number);
export const booleanValue = (truth: boolean): Value => new (engine().XBoolean)(truth);

/** The notes that one part of an expression keeps during an evaluation. */
export function memoOf<Note>(evaluation: Evaluation, owner: object): Map<Node, Note> {
  evaluation.memos ??= new Map();
  const memo = evaluation.memos.get(owner) ?? new Map<Node, unknown>();
  evaluation.memos.set(owner, memo);
  return memo as Map<Node, Note>;
}

/** What is wrong with an expression, as a clause. The caller puts the expression in front of it. */
export class XPathFault extends Error {
  readonly advice: string;

  constructor(reason: string, advice = '') {
    super(reason);
    this.advice = advice;
  }
}

/** The nodes of a value that `user`, such as "count()", needs to be a node-set. */
export function nodesIn(value: Value, user: string): readonly Node[] {
  if (isNodeSet(value)) return value.nodes;
  throw new XPathFault(`${user} needs nodes, but got a ${kindOf(value).slice(1).toLowerCase()}`);
}
