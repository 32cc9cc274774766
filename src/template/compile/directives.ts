// What directives say, and how their values are written. read-directives.ts finds them in a template.
import { type Position, RowloomError } from '../../base/errors.js';
import type { Element } from '../../dom/nodes.js';
import type { Format, Formats } from '../formatters.js';
import type { RowStack, Test } from '../plan.js';
import type { Name, Reference } from '../row-shape.js';

/**
 * Rewrites a finished URL. A pattern that has one is treated as a URL in any attribute, and in text. Pages use it for
 * their own addresses.
 */
export type URLRewrite = ((url: string, stack: RowStack) => string) & {
  /** Whether it reads no row, and changes nothing when all the values are digits. The kernel then need not call it. */
  keepsDigits?: boolean;
};

/** Fixed text and columns, in order. */
export type Pattern = (string | Reference)[];

export interface AttributeDirective {
  name: string;
  namespace: string | null;
  pattern: Pattern;
  rewrite?: URLRewrite | undefined;
}

/** An attribute that a page works out from several values. Its result is not checked as a URL. */
export interface ComputedAttribute {
  name: string;
  patterns: Pattern[];
  /**
   * Gets each pattern's text, or null if one of its values is NULL, and the value that the attribute would otherwise
   * have. Of the stack it may read only the top row.
   */
  compute(texts: (string | null)[], stack: RowStack, own: string | null): string | null;
}

interface Condition {
  test: Test;
  name: Reference;
}

/** All that one element asks for. */
export interface Directives {
  /** Outermost first. */
  loops: Reference[];
  tests: Condition[];
  attributes: AttributeDirective[];
  computed?: ComputedAttribute[];
  classes?: (Condition & { className: string })[];
  styles?: { property: string; pattern: Pattern }[];
  text?: Pattern;
  textRewrite?: URLRewrite | undefined;
  html?: Name;
  /** Makes the element the slot of this column, with its own content kept ahead of the value. See column-wraps.ts. */
  wrapOf?: Name;
  format?: { apply: Format; position: Position };
  /** Set on a JSON `<script>` with the built-in format `json`. No other script may be a slot. */
  takesJSON?: boolean;
  isStatic?: boolean;
  /** A `row-mock` child was removed. The element then counts as having a directive below it, and so is no slot. */
  hadMock?: boolean;
  /** Set on a `<template>` whose attributes were all directives. Only its content is rendered. */
  dissolves?: boolean;
}

/** One directive, as it was found. */
export interface Found {
  element: Element;
  directive: string;
  value: string;
  position: Position;
  /** Where the reader notes what it means. */
  directives: Directives;
  formats: Formats;
}

export type DirectiveReader = (found: Found) => void;

export const noDirectives = (): Directives => ({ loops: [], tests: [], attributes: [] });

/** All that an element's directives read from rows. */
export function referencesOf({
  loops,
  tests,
  attributes,
  computed = [],
  classes = [],
  styles = [],
  text = [],
  html,
  wrapOf,
}: Directives): Reference[] {
  const patterns = [...attributes, ...styles].map(({ pattern }) => pattern);
  const pieces = [text, ...patterns, ...computed.flatMap(({ patterns }) => patterns)].flat();
  const all = [...loops, ...[...tests, ...classes].map(({ name }) => name), ...pieces, html, wrapOf];
  return all.filter((one) => typeof one === 'object');
}

export function templateError(message: string, position: Position): RowloomError {
  return new RowloomError('TEMPLATE', message, { position });
}

export function nameIn({ directive, position }: Found, text: string): Name {
  if (text.trim() === '') throw templateError(`${directive} needs the name of a column.`, position);
  return { column: text.trim(), directive, position };
}

export function formatIn({ formats, directive, position }: Found, text: string, isForHTML: boolean): Format {
  if (formats.isMarkdown(text) && !isForHTML) {
    throw templateError('The format markdown gives HTML. Name its column in row-html, which sanitises that.', position);
  }
  return formats.require(text, directive, position);
}

/** `column`, or `!column` for the opposite. */
export function conditionIn(found: Found): Condition {
  const column = found.value.replace(/^\s*!/, '');
  return { test: column === found.value ? 'true' : 'false', name: nameIn(found, column) };
}

/** A name that may end in a format, as `total:number` does. Column names can hold colons, so binding decides. */
export function formattedNameIn(found: Found, text: string): Name {
  const name = nameIn(found, text);
  const colons = Array.from(name.column.matchAll(/(?<=.):/g), ({ index }) => index);
  const known = colons.find((at) => found.formats.has(name.column.slice(at + 1)));
  const colon = known ?? colons.at(-1);
  if (colon === undefined) return name;
  let made: Format | undefined;
  const format = (): Format => {
    made ??= formatIn(found, name.column.slice(colon + 1), found.directive === 'row-html');
    return made;
  };
  return { ...name, split: { column: name.column.slice(0, colon).trim(), isKnown: known !== undefined, format } };
}

/** `column`, or text with `{column}` in it, where `{{` and `}}` stand for braces. */
export function patternIn(found: Found): Pattern {
  if (!/[{}]/.test(found.value)) return [formattedNameIn(found, found.value)];
  const pieces = found.value.split(/(\{\{|\}\}|\{[^{}]*\})/).filter((piece) => piece !== '');
  return pieces.map((piece) => {
    if (piece === '{{' || piece === '}}') return piece.slice(1);
    if (/^\{\.\.\..*\}$/s.test(piece)) return { ...nameIn(found, piece.slice(4, -1)), isPath: true };
    if (/^\{.*\}$/s.test(piece)) return formattedNameIn(found, piece.slice(1, -1));
    if (!/[{}]/.test(piece)) return piece;
    const advice = 'Write a column as {name}, and a brace itself twice.';
    throw templateError(`${found.directive} has a brace without its partner. ${advice}`, found.position);
  });
}
