import { isTraversal, parse, type Selector } from 'css-what';
import { describeValue, messageOf, RowloomError } from '../../base/errors.js';

/** What is wrong with a selector, as a clause. `selectorError` puts the selector in front of it. */
export class SelectorFault extends Error {
  readonly advice: string;

  constructor(reason: string, advice = '') {
    super(reason);
    this.advice = advice;
  }
}

export function selectorError(selector: string, fault: SelectorFault): RowloomError {
  let advice = fault.advice || ' See docs/reference/selectors.md for the syntax.';
  if (/^\s*(?:\(*\.{0,2}\/[^*]|\/\/|@)|\[@/.test(selector)) advice = ' It looks like XPath: use xpath(), or --xpath.';
  else if (/^\s*<[a-z!]/i.test(selector)) advice = ' It looks like markup, where a selector is expected.';
  const message = `The selector ${describeValue(selector)} is not valid: ${fault.message}.${advice}`;
  return new RowloomError('SELECTOR', message, { cause: fault });
}

/** The index of the quote that closes the one at `start`, or the end of the text. */
export function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== text[start]) at += text[at] === '\\' ? 2 : 1;
  return Math.min(at, text.length);
}

// css-what counts the parentheses inside the quotes of :contains(":)"), and unescapes the text twice.
function protectQuotedText(selector: string): string {
  const opening = /:i?contains(?:-exactly)?\(\s*(?=["'])/gi;
  let result = '';
  let done = 0;
  for (let match = opening.exec(selector); match; match = opening.exec(selector)) {
    const end = endOfString(selector, opening.lastIndex) + 1;
    const closing = /\s*\)/y;
    closing.lastIndex = end;
    if (closing.test(selector)) {
      const quoted = selector.slice(opening.lastIndex, end).replace(/[\\()]/g, '\\$&');
      result += `${selector.slice(done, match.index)}${match[0].trimEnd()}${quoted})`;
      done = closing.lastIndex;
    }
    opening.lastIndex = end;
  }
  return result + selector.slice(done);
}

const REWORDINGS: [RegExp, string][] = [
  [/^Unmatched selector: ([\s\S]*)/, 'it cannot be read from "$1" on'],
  [/^Expected name, found ([\s\S]*)/, 'a name is missing at "$1"'],
  [/^Attribute selector didn't terminate/, 'a "[" has no "]", or a value with spaces has no quotes'],
  [/^Attribute value didn't end/, 'a quote is not closed'],
  [/^(?:Parenthesis not matched|Missing closing parenthesis)[\s\S]*/, 'a "(" has no ")"'],
  [/^Did not expect successive traversals\./, 'two combinators stand in a row'],
  [/^Maximum call stack.*/, 'a name in it is millions of characters long'],
  [/^Empty sub-selector/, 'a selector is missing next to a comma or between parentheses'],
];

/** The comma-separated selectors of `selector`, as css-what's tokens. */
export function parseSelector(selector: string): Selector[][] {
  const list = tokensOf(selector);
  // css-what takes any character as the start of a name, and so reads `a..b` as the class ".b". Escapes hide the cause.
  const slip = selector.includes('\\') ? undefined : list.flat().find(startsWithPunctuation);
  if (slip) throw new SelectorFault('a name is missing after a ".", "#" or "["');
  return list;
}

function startsWithPunctuation(token: Selector): boolean {
  return token.type === 'attribute' && /^[\s.,>+~=[\])]/.test(token.ignoreCase === 'quirks' ? token.value : token.name);
}

function tokensOf(selector: string): Selector[][] {
  try {
    return parse(protectQuotedText(selector));
  } catch (error) {
    const message = messageOf(error).slice(0, 80);
    const rewording = REWORDINGS.find(([pattern]) => pattern.test(message));
    throw new SelectorFault(rewording ? message.replace(...rewording) : message);
  }
}

/** How deep a selector goes: one level for each pair of parentheses, and for each combinator on the way. */
export function depthOf(list: Selector[][]): number {
  let deepest = 0;
  const stack = list.map((tokens) => ({ tokens, outer: 0 }));
  for (let item = stack.pop(); item; item = stack.pop()) {
    const depth = item.outer + item.tokens.filter(isTraversal).length;
    deepest = Math.max(deepest, depth);
    for (const token of item.tokens) {
      if (token.type !== 'pseudo' || token.data === null) continue;
      if (Array.isArray(token.data)) for (const tokens of token.data) stack.push({ tokens, outer: depth + 1 });
      // The selector in :nth-child(2 of …) is still text here, so its parentheses and spaces stand in.
      else if (token.name.startsWith('nth-')) deepest = Math.max(deepest, depth + token.data.split(/[(\s>+~]+/).length);
    }
  }
  return deepest;
}
