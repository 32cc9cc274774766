// Finds the tables that a query reads by an unqualified name, and those that its WITH clauses define.
import type { Dialect } from '../traits.js';
import { nameOf } from './mentions.js';
import { isName, scan, type Token } from './scanner.js';

interface NamedTables {
  /** Without those that a WITH clause around them defines. */
  read: Token[];
  /** By the outermost WITH clause. */
  defined: Token[];
}

/** The inside of one pair of brackets, or the whole statement. */
interface Scope {
  clause: 'with' | 'from' | 'other';
  /** Otherwise a FROM belongs to a function, as in EXTRACT(year FROM day). */
  isQuery: boolean;
  defined: Token[];
}

const ENDS_FROM = /^(?:where|group|having|order|limit|for|union|intersect|except|values)$/;
const BEFORE_A_NAME = /^(?:lateral|only|recursive)$/;

export function namedTables(sql: string, dialect: Dialect): NamedTables {
  const tokens = [...scan(sql, dialect)];
  const outermost: Scope = { clause: 'other', isQuery: false, defined: [] };
  const scopes = [outermost];
  const mentions: { token: Token; scopes: Scope[] }[] = [];
  let expectsName = false;
  for (const [at, token] of tokens.entries()) {
    const scope = scopes.at(-1) as Scope;
    const [before, after] = [tokens[at - 1]?.text ?? '(', tokens[at + 1]?.text ?? ''];
    const text = before === '.' || before === 'as' ? token.text.replace(/^\w+$/, 'name') : token.text;
    const wasExpected: boolean = expectsName;
    expectsName = false;
    if (text === '(' || text === '[') {
      // A join may stand in brackets.
      expectsName = wasExpected && scope.clause === 'from';
      scopes.push({ clause: expectsName ? 'from' : 'other', isQuery: false, defined: [] });
    } else if (text === ')' || text === ']') {
      if (scope !== outermost) scopes.pop();
    } else if (text === 'select') Object.assign(scope, { clause: 'other', isQuery: true });
    else if (text === 'with' && before === '(') [scope.clause, expectsName] = ['with', true];
    else if (text === 'from' && scope.isQuery && before !== 'distinct') [scope.clause, expectsName] = ['from', true];
    else if (ENDS_FROM.test(text) || (text === 'window' && tokens[at + 2]?.text === 'as')) scope.clause = 'other';
    else if (text === 'table') [scope.clause, expectsName] = ['other', true];
    else if (text === ',') expectsName = scope.clause !== 'other';
    else if (text === 'join' || text === 'straight_join') expectsName = scope.clause === 'from';
    else if (text === 'in') expectsName = dialect === 'sqlite' && after !== '(';
    else if (wasExpected && BEFORE_A_NAME.test(text)) expectsName = true;
    else if (wasExpected && isName(token)) {
      if (scope.clause === 'with') scope.defined.push(token);
      else if (after !== '.' && after !== '(') mentions.push({ token, scopes: [...scopes] });
    }
  }
  const isDefined = ({ token, scopes: around }: (typeof mentions)[number]): boolean =>
    around.some(({ defined }) => defined.some((one) => nameOf(one) === nameOf(token)));
  return { read: mentions.filter((one) => !isDefined(one)).map(({ token }) => token), defined: outermost.defined };
}
