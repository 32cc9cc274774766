// Turns the package's syntax tree into terms that use our paths and node-sets.
import { type Node, textOf } from '../../dom/nodes.js';
import { inDocumentOrder, topOf } from '../selectors/order.js';
import { AXES, type Axis } from './axes.js';
import {
  booleanValue,
  type Context,
  type Expression,
  engine,
  isNodeSet,
  kindOf,
  memoOf,
  type NodeSet,
  nodeSet,
  nodesIn,
  type StepSyntax,
  type Syntax,
  type Value,
  XPathFault,
} from './engine.js';
import { findFunction, TAKES_NODES, type ValueType } from './functions.js';
import { compileNodeTest } from './node-tests.js';
import { applyPredicates, makeStep, type Predicate, type Step, takeStep } from './steps.js';

/** A compiled expression, with what is known about it before it runs. */
export interface Term extends Expression {
  /** Unknown for a variable. */
  type: ValueType | undefined;
  usesNode: boolean;
  usesPosition: boolean;
  /** A cheaper way to its truth than through its value. */
  test?: (context: Context) => boolean;
}

/** What compiling finds out about the expression as a whole. */
export interface Findings {
  variables: Set<string>;
  prefixes: Set<string>;
  /** Told of each level of nesting. It throws past the limit. */
  reach(depth: number): void;
}

const testOf = (term: Term): ((context: Context) => boolean) =>
  term.test ?? ((context): boolean => term.evaluate(context).booleanValue());

function combine(type: Term['type'], parts: Term[], evaluate: Term['evaluate']): Term {
  const usesNode = parts.some((part) => part.usesNode);
  return { type, evaluate, usesNode, usesPosition: parts.some((part) => part.usesPosition) };
}

/** In `//a[@id = //b/@ref]`, the inner path has the same value for every `a`. */
function oncePerTree(term: Term): Term {
  if (term.usesNode || term.usesPosition) return term;
  return combine(term.type, [], (context) => {
    const memo = memoOf<Value>(context.evaluation, term);
    const top = topOf(context.contextNode);
    const value = memo.get(top) ?? term.evaluate(context);
    memo.set(top, value);
    return value;
  });
}

const CONTEXT_NODE: Term = { ...combine('nodes', [], ({ contextNode }) => nodeSet([contextNode])), usesNode: true };

const withoutParentheses = (syntax: Syntax): Syntax => {
  let inner = syntax;
  while (inner.filter && !inner.locationPath && !inner.filterPredicates?.length) inner = inner.filter;
  return inner;
};

/** The furthest position that `[3]` or `[position() < 4]` can pass. */
function lastPosition(predicate: Syntax): number {
  const numberIn = (syntax: Syntax): number => {
    const inner = withoutParentheses(syntax);
    return kindOf(inner) === 'XNumber' ? Math.floor((inner as Value).numberValue()) : Infinity;
  };
  const { lhs, rhs } = predicate;
  if (!lhs || !rhs || withoutParentheses(lhs).functionName !== 'position') return numberIn(predicate);
  return /^(?:Equals|LessThan)/.test(kindOf(predicate)) ? numberIn(rhs) : Infinity;
}

function compilePredicate(syntax: Syntax, findings: Findings, depth: number): Predicate {
  const term = compile(syntax, findings, depth + 1);
  if (term.type !== 'number' && term.type !== undefined) {
    return { passes: testOf(term), positional: term.usesPosition, last: lastPosition(syntax) };
  }
  const passes = (context: Context): boolean => {
    const value = term.evaluate(context);
    return kindOf(value) === 'XNumber' ? value.numberValue() === context.contextPosition : value.booleanValue();
  };
  return { passes, positional: true, last: lastPosition(syntax) };
}

function compileSteps(syntax: StepSyntax[], findings: Findings, depth: number): Step[] {
  const steps: Step[] = [];
  let afterDoubleSlash = false;
  for (const { axis, nodeTest, predicates } of syntax) {
    const name = engine().Step.STEPNAMES[axis];
    if (!name) throw new XPathFault('it names an unknown axis', ` The axes are ${Object.keys(AXES).join(', ')}.`);
    if (nodeTest.prefix) findings.prefixes.add(nodeTest.prefix);
    const compiled = predicates.map((predicate) => compilePredicate(predicate, findings, depth));
    const step = makeStep(AXES[name] as Axis, compileNodeTest(nodeTest, name), compiled);
    // `//a` is one walk, not a list of every node and then a look at the children of each.
    if (afterDoubleSlash && name === 'child' && step.positional.length === 0) {
      steps[steps.length - 1] = { ...step, axis: AXES.descendant as Axis };
    } else steps.push(step);
    afterDoubleSlash = name === 'descendant-or-self' && String(nodeTest) === 'node()' && predicates.length === 0;
  }
  return steps;
}

function compilePath({ filter, filterPredicates = [], locationPath }: Syntax, findings: Findings, depth: number): Term {
  const source = filter && compile(filter, findings, depth);
  const predicates = filterPredicates.map((predicate) => compilePredicate(predicate, findings, depth));
  const steps = compileSteps(locationPath?.steps ?? [], findings, depth);
  const absolute = !source && locationPath?.absolute === true;
  const find = (context: Context, anyOne: boolean): readonly Node[] => {
    const { contextNode, evaluation } = context;
    let nodes: readonly Node[] = source
      ? applyPredicates(nodesIn(source.evaluate(context), 'a path or a predicate'), predicates, evaluation)
      : [absolute ? topOf(contextNode) : contextNode];
    for (let index = 0; index < steps.length && nodes.length > 0; index++) {
      nodes = takeStep(nodes, steps[index] as Step, evaluation, anyOne && index === steps.length - 1);
    }
    return nodes;
  };
  const term = combine('nodes', source ? [source] : absolute ? [] : [CONTEXT_NODE], (at) => nodeSet(find(at, false)));
  return { ...term, test: (context) => find(context, true).length > 0 };
}

function compileCall(name: string, given: Syntax[], findings: Findings, depth: number): Term {
  const { call, returns, takesContext } = findFunction(name, given.length);
  const parts = takesContext ? [CONTEXT_NODE] : given.map((argument) => compile(argument, findings, depth + 1));
  const args = parts.map((part): Expression => {
    if (name === 'not' || name === 'boolean') {
      const test = testOf(part);
      return { evaluate: (context) => booleanValue(test(context)) };
    }
    if (!TAKES_NODES.has(name) || part.type === 'nodes') return part;
    return { evaluate: (context) => nodeSet(nodesIn(part.evaluate(context), `${name}()`)) };
  });
  const term = combine(returns, parts, (context) => call(context, ...args));
  if (name === 'position' || name === 'last') term.usesPosition = true;
  if (name === 'lang') term.usesNode = true;
  return term;
}

/** `or`, `and` and `|`. A program may join thousands of terms with one, so the chain is not nesting. */
function compileChain(syntax: Syntax, findings: Findings, depth: number): Term {
  const kind = kindOf(syntax);
  const operands: Syntax[] = [];
  let rest = syntax;
  for (; kindOf(rest) === kind; rest = rest.lhs as Syntax) operands.push(rest.rhs as Syntax);
  const parts = [rest, ...operands.reverse()].map((operand) => compile(operand, findings, depth + 1));
  const tests = parts.map(testOf);
  const test = (context: Context): boolean =>
    kind === 'AndOperation' ? tests.every((one) => one(context)) : tests.some((one) => one(context));
  if (kind !== 'BarOperation') return { ...combine('boolean', parts, (context) => booleanValue(test(context))), test };
  return combine('nodes', parts, (context) =>
    nodeSet(inDocumentOrder(parts.flatMap((part) => nodesIn(part.evaluate(context), 'the operator |')))),
  );
}

// Past this size, looking texts up beats comparing each with each.
const MANY = 8;

function equals(left: Value, right: Value): Value {
  const sizeOf = (value: Value): number => (isNodeSet(value) ? value.size : 0);
  const [many, other] = sizeOf(left) > sizeOf(right) ? [left as NodeSet, right] : [right as NodeSet, left];
  if (sizeOf(many) <= MANY || !(isNodeSet(other) || kindOf(other) === 'XString')) return left.equals(right);
  many.texts ??= new Set(many.nodes.map(textOf));
  const { texts } = many;
  return booleanValue(
    isNodeSet(other) ? other.nodes.some((node) => texts.has(textOf(node))) : texts.has(other.stringValue()),
  );
}

function compileOperator(syntax: Syntax, findings: Findings, depth: number): Term {
  const kind = kindOf(syntax);
  const rhs = compile(syntax.rhs as Syntax, findings, depth + 1);
  const lhs = syntax.lhs && compile(syntax.lhs, findings, depth + 1);
  const operation: Expression = Object.assign(syntax, { lhs, rhs });
  return combine(/Equal|Than/.test(kind) ? 'boolean' : 'number', lhs ? [lhs, rhs] : [rhs], (context) =>
    lhs && kind === 'EqualsOperation'
      ? equals(lhs.evaluate(context), rhs.evaluate(context))
      : operation.evaluate(context),
  );
}

export function compile(outer: Syntax, findings: Findings, depth = 0): Term {
  findings.reach(depth);
  const syntax = withoutParentheses(outer);
  const { variable, functionName } = syntax;
  const kind = kindOf(syntax);
  if (kind === 'XString' || kind === 'XNumber') {
    return combine(kind === 'XString' ? 'string' : 'number', [], () => syntax as Value);
  }
  if (variable !== undefined) {
    findings.variables.add(variable);
    return combine(undefined, [], ({ evaluation }) => evaluation.variables.get(variable) as Value);
  }
  if (functionName !== undefined)
    return oncePerTree(compileCall(functionName, syntax.arguments ?? [], findings, depth));
  if (kind === 'PathExpr') return oncePerTree(compilePath(syntax, findings, depth + (syntax.filter ? 1 : 0)));
  const isChain = kind === 'OrOperation' || kind === 'AndOperation' || kind === 'BarOperation';
  return oncePerTree((isChain ? compileChain : compileOperator)(syntax, findings, depth));
}
