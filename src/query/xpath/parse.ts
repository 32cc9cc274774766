// Our tokens feed the package's parser. Its own tokenizer gives no positions, and misreads `concat(., div)`.
import { isLocalName } from '../../dom/names.js';
import { engine, type Parser, type Syntax, XPathFault } from './engine.js';

interface Token {
  /** The name of the parser's constant. */
  type: string;
  text: string;
  at: number;
}

const PUNCTUATION = new Map(
  `.. DOUBLEDOT  :: DOUBLECOLON  // DOUBLESLASH  != NOTEQUAL  <= LESSTHANOREQUAL  >= GREATERTHANOREQUAL  = EQUALS
   < LESSTHAN  > GREATERTHAN  + PLUS  - MINUS  | BAR  / SLASH  ( LEFTPARENTHESIS  ) RIGHTPARENTHESIS  , COMMA  @ AT
   [ LEFTBRACKET  ] RIGHTBRACKET  . DOT  $ DOLLAR`
    .split(/\s{2,}/)
    .map((pair) => pair.split(' ') as [string, string]),
);

const NAME = '[A-Za-z_\\u00C0-\\uFFFF][\\w.\\u00B7-\\uFFFF-]*';
const TOKEN = new RegExp(
  `("[^"]*"|'[^']*')|(\\d+(?:\\.\\d*)?|\\.\\d+)|(${NAME}(?::(?:\\*|${NAME}))?|\\*)|\\.\\.|::|//|[!<>]=|[=<>+|/(),@[\\].$-]`,
  'y',
);
const SPACE = /[ \t\r\n]*/y;
const OPERATOR_NAMES = new Set(['and', 'or', 'mod', 'div']);
const NODE_TYPES = new Set(['comment', 'text', 'node', 'processing-instruction']);
const OPERAND_ENDS = new Set(
  'RIGHTPARENTHESIS RIGHTBRACKET DOT DOUBLEDOT LITERAL NUMBER QNAME ASTERISKNAMETEST NCNAMECOLONASTERISK'.split(' '),
);

function skipSpace(source: string, from: number): number {
  SPACE.lastIndex = from;
  SPACE.test(source);
  return SPACE.lastIndex;
}

/** What a name or `*` is depends on what stands on either side of it. */
function typeOfName(name: string, previous: Token | undefined, source: string, next: number): string {
  if (previous && OPERAND_ENDS.has(previous.type)) {
    if (name === '*') return 'MULTIPLYOPERATOR';
    if (OPERATOR_NAMES.has(name)) return name.toUpperCase();
  }
  if (name.endsWith('*')) return name === '*' ? 'ASTERISKNAMETEST' : 'NCNAMECOLONASTERISK';
  if (source.startsWith('::', next)) return 'AXISNAME';
  if (source[next] !== '(') return 'QNAME';
  if (!NODE_TYPES.has(name)) return 'FUNCTIONNAME';
  const hasTarget = name === 'processing-instruction' && source[skipSpace(source, next + 1)] !== ')';
  return hasTarget ? 'PROCESSINGINSTRUCTIONWITHLITERAL' : 'NODETYPE';
}

const unexpected = (text: string, at: number): XPathFault =>
  new XPathFault(`${JSON.stringify(text.slice(0, 20))} is not expected at character ${at + 1}`);

function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  for (let at = skipSpace(source, 0); at < source.length; ) {
    TOKEN.lastIndex = at;
    const [text, literal, number, name] = TOKEN.exec(source) ?? [];
    if (text === undefined) {
      const character = source[at] as string;
      if (!`"'`.includes(character)) throw unexpected(character, at);
      throw new XPathFault(`the quote at character ${at + 1} is not closed`, ' Pass text with quotes as a $variable.');
    }
    if (name && !name.split(':').every((part) => part === '*' || isLocalName(part))) throw unexpected(name, at);
    const next = skipSpace(source, at + text.length);
    const type = name ? typeOfName(name, tokens.at(-1), source, next) : number ? 'NUMBER' : PUNCTUATION.get(text);
    tokens.push({ type: type ?? 'LITERAL', text: literal ? literal.slice(1, -1) : text, at });
    at = next;
  }
  return tokens;
}

function nestingOf(tokens: Token[]): number {
  let deepest = 0;
  let depth = 0;
  for (const { type } of tokens) {
    if (type.startsWith('LEFT')) deepest = Math.max(deepest, ++depth);
    else if (type.startsWith('RIGHT')) depth--;
  }
  return deepest;
}

const END = 1;
// The parser takes quadratic time over a list of arguments, and the stack could not hold many more.
const MOST_ARGUMENTS = 30_000;
let parser: Parser | undefined;

/** The syntax tree of an expression, and how deeply its brackets nest. */
export function parseXPath(source: string): { syntax: Syntax; nesting: number } {
  const { XPathParser } = engine();
  const tokens = tokenize(source);
  if (tokens.length === 0) throw new XPathFault('it is empty');
  if (tokens.filter(({ type }) => type === 'COMMA').length > MOST_ARGUMENTS) {
    throw new XPathFault(`it has more than ${MOST_ARGUMENTS} arguments`, ' Pass long text as a $variable.');
  }
  const types = [...tokens.map(({ type }) => XPathParser[type] as number), END];
  // The parser does not say where it failed, but that is the last token that it read.
  let lastRead = 0;
  const texts = new Proxy<string[]>([], {
    get(_, index): string | undefined {
      lastRead = Number(index);
      return tokens[lastRead]?.text;
    },
  });
  parser ??= new XPathParser();
  parser.tokenize = () => [types, texts];
  try {
    return { syntax: parser.parse(source).expression, nesting: nestingOf(tokens) };
  } catch {
    const token = tokens[lastRead];
    throw token ? unexpected(token.text, token.at) : new XPathFault('it ends too early');
  }
}
