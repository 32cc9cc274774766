// Flattens a plan for the byte and string back ends: stretches of fixed markup, between the things that depend on the row.
import { memoized } from '../../base/cache.js';
import { NEWLINE_DROPPERS } from '../../dom/html-elements.js';
import type { Namespaces } from '../../dom/names.js';
import { ESCAPERS, type Syntax } from '../../dom/write/escape.js';
import { selfClosing, tagOf, writtenName } from '../../dom/write/start-tag.js';
import { write, writeChildren } from '../../dom/write/write.js';
import { sanitizedHTML, trustedNodes } from '../markup-values.js';
import { type ElementPart, type Part, type Reader, type Repetition, recipeOf, withRecipe } from '../plan.js';
import type { TrustedMarkup } from '../trusted.js';

/** Where the bytes will stand. */
export interface OutputContext {
  syntax: Syntax;
  namespaces: Namespaces;
}

/** The form in which a back end wants fixed markup, and the rules of escaping. */
export interface Encoding<Fixed, Escapes> {
  fixed(markup: string): Fixed;
  escapes: Record<Syntax, Record<'text' | 'attribute', Escapes>>;
}

type Action<Fixed, Escapes> =
  | { kind: 'end' }
  | { kind: 'text'; read: Reader; escapes: Escapes; markup: (value: TrustedMarkup) => string }
  | { kind: 'attribute'; read: Reader<string | null>; escapes: Escapes; opening: Fixed }
  | { kind: 'markup'; read: Reader<string> }
  | { kind: 'when'; test: Reader<boolean>; steps: StepOf<Fixed, Escapes>[] }
  | {
      kind: 'each';
      read: Reader<Repetition>;
      depth: number;
      stepsOf: (parts: readonly Part[]) => StepOf<Fixed, Escapes>[];
    }
  /** The content of a <pre>, which must not lose a first line feed. */
  | { kind: 'preformatted'; steps: StepOf<Fixed, Escapes>[] }
  /** The content and end of an XML element, which closes itself if the content turns out empty. */
  | { kind: 'closing'; steps: StepOf<Fixed, Escapes>[]; endTag: Fixed; selfClosing: Fixed };

/** Fixed markup, and then something that depends on the row. */
export type StepOf<Fixed, Escapes> = Action<Fixed, Escapes> & { lead: Fixed };

type Pieces<Fixed, Escapes> = Generator<string | Action<Fixed, Escapes>>;

function* piecesOfElement<Fixed, Escapes>(
  part: ElementPart,
  outer: OutputContext,
  encoding: Encoding<Fixed, Escapes>,
): Pieces<Fixed, Escapes> {
  const { syntax } = outer;
  const tag = tagOf(part.element, syntax, outer.namespaces);
  yield `<${tag.name}`;
  for (const { name, value, source } of tag.attributes) {
    const read = source && part.attributes.get(source.name);
    if (read)
      yield {
        kind: 'attribute',
        read,
        escapes: encoding.escapes[syntax].attribute,
        opening: encoding.fixed(` ${name}="`),
      };
    else yield ` ${name}="${ESCAPERS[syntax].attribute.escape(value)}"`;
  }
  const close = selfClosing(part.element, syntax);
  if (close && (syntax === 'html' || part.parts.length === 0)) return yield close;

  const inner = { syntax, namespaces: tag.inner };
  const endTag = `</${tag.name}>`;
  yield '>';
  if (close) {
    const steps = lower(part.parts, inner, encoding);
    return yield { kind: 'closing', steps, endTag: encoding.fixed(endTag), selfClosing: encoding.fixed(close) };
  }
  if (syntax === 'html' && NEWLINE_DROPPERS.has(writtenName(part.element))) {
    yield { kind: 'preformatted', steps: lower(part.parts, inner, encoding) };
  } else yield* piecesOf(part.parts, inner, encoding);
  yield endTag;
}

function* piecesOf<Fixed, Escapes>(
  parts: readonly Part[],
  context: OutputContext,
  encoding: Encoding<Fixed, Escapes>,
): Pieces<Fixed, Escapes> {
  const { syntax, namespaces } = context;
  for (const part of parts) {
    switch (part.kind) {
      case 'fixed':
        yield write(part.node, context);
        break;
      case 'content':
        yield writeChildren(part.of, context);
        break;
      case 'element':
        yield* piecesOfElement(part, context, encoding);
        break;
      case 'text': {
        const markup = (value: TrustedMarkup): string => writeChildren(trustedNodes(value, part), context);
        yield { kind: 'text', read: part.read, escapes: encoding.escapes[syntax].text, markup };
        break;
      }
      case 'html': {
        const read: Reader<string> = (stack) => sanitizedHTML(part.read(stack), part.around, syntax, namespaces);
        yield { kind: 'markup', read: withRecipe(read, recipeOf(part.read)) };
        break;
      }
      case 'when':
        yield { kind: 'when', test: part.test, steps: lower(part.parts, context, encoding) };
        break;
      case 'each':
        yield {
          kind: 'each',
          read: part.read,
          depth: part.depth,
          stepsOf: memoized((parts: readonly Part[]) => lower(parts, context, encoding)),
        };
        break;
      default:
        part satisfies never;
    }
  }
}

/** Flattens parts, joining all the fixed markup between two values into one stretch. */
export function lower<Fixed, Escapes>(
  parts: readonly Part[],
  context: OutputContext,
  encoding: Encoding<Fixed, Escapes>,
): StepOf<Fixed, Escapes>[] {
  const steps: StepOf<Fixed, Escapes>[] = [];
  let lead = '';
  for (const piece of piecesOf(parts, context, encoding)) {
    if (typeof piece === 'string') lead += piece;
    else {
      steps.push({ lead: encoding.fixed(lead), ...piece });
      lead = '';
    }
  }
  if (lead) steps.push({ lead: encoding.fixed(lead), kind: 'end' });
  return steps;
}
