// Tests of an element's name and attributes.
import type { AttributeSelector, TagSelector, UniversalSelector } from 'css-what';
import { type Attr, type Document, type Element, NS } from '../nodes.js';
import { valueTest } from './css-select.js';
import { SelectorFault } from './parse.js';
import { isInNamespace, localNameOf } from './prefixes.js';
import type { Test } from './search.js';

type NameTest = (node: Element | Attr, document: Document) => boolean;

/** Compares names exactly in XML. In HTML case is ignored, for SVG's `viewBox` too. */
export function sameName(name: string, html: boolean): (other: string) => boolean {
  if (!html) return (other) => other === name;
  const lower = name.toLowerCase();
  const first = lower.charCodeAt(0) | 32;
  return (other) =>
    other === lower ||
    (other.length === lower.length && (other.charCodeAt(0) | 32) === first && other.toLowerCase() === lower);
}

function inNamespace(prefix: string, isName: (name: string) => boolean): NameTest {
  if (prefix === '*') return (node) => isName(localNameOf(node));
  if (prefix === '') return (node) => !node.namespaceURI && isName(node.nodeName);
  return (node, document) => isName(localNameOf(node)) && isInNamespace(node, prefix, document);
}

export function typeTest(token: TagSelector | UniversalSelector, html: boolean): Test {
  const isName = token.type === 'tag' ? sameName(token.name, html) : (): boolean => true;
  // css-what takes any character as the start of a name.
  if (token.type === 'tag' && /^[^\w\u0080-\uffff-]/.test(token.name)) {
    throw new SelectorFault(`a name cannot start with "${token.name[0]}"`);
  }
  if (token.namespace === null) return (element) => isName(element.nodeName);
  const test = inNamespace(token.namespace, isName);
  return (element, search) => test(element, search.document);
}

/** Reads the attribute that has this qualified name. */
export function attributeReader(name: string, html: boolean): (element: Element) => string | undefined {
  const isName = sameName(name, html);
  return ({ attributes }) => {
    for (let index = 0; index < attributes.length; index++) {
      const attribute = attributes[index] as Attr;
      if (isName(attribute.name)) return attribute.value;
    }
    return undefined;
  };
}

function hasWord(list: string, word: string): boolean {
  for (let at = list.indexOf(word); at >= 0; at = list.indexOf(word, at + word.length)) {
    const end = at + word.length;
    if ((at === 0 || list.charCodeAt(at - 1) <= 32) && (end === list.length || list.charCodeAt(end) <= 32)) return true;
  }
  return false;
}

function operatorOf(token: AttributeSelector, html: boolean): (value: string | undefined) => boolean {
  const { action, value: wanted } = token;
  if (action === 'exists') return (value) => value !== undefined;
  if (action === 'element' && (wanted === '' || /\s/.test(wanted))) return () => false;
  // Only `.class` and `#id` have this mode. Most selectors need no more, and so never load css-select.
  if (token.ignoreCase !== 'quirks') return valueTest(token, html);
  // Classes and ids are case-sensitive even in a page with no doctype, where a browser would ignore their case.
  return action === 'equals' ? (value) => value === wanted : (value) => value !== undefined && hasWord(value, wanted);
}

export function attributeTest(token: AttributeSelector, html: boolean): Test {
  const passes = operatorOf(token, html);
  const byStart = token.name.startsWith('^');
  if (token.namespace === null && !byStart) {
    const read = attributeReader(token.name, html);
    if (!html || token.ignoreCase !== null || token.action === 'exists') return (element) => passes(read(element));
    // The values of `type` and its like ignore case on HTML's own elements, but not in SVG.
    const passesExactly = operatorOf(token, false);
    return (element) => (element.namespaceURI === NS.html ? passes : passesExactly)(read(element));
  }
  const start = token.name.slice(1);
  const isStart = sameName(start, html);
  const isName = byStart ? (name: string) => isStart(name.slice(0, start.length)) : sameName(token.name, html);
  const isWanted: NameTest =
    token.namespace === null ? (node) => isName(node.nodeName) : inNamespace(token.namespace, isName);
  return ({ attributes }, search) => {
    let present = false;
    for (let index = 0; index < attributes.length; index++) {
      const attribute = attributes[index] as Attr;
      if (!isWanted(attribute, search.document)) continue;
      if (passes(attribute.value)) return true;
      present = true;
    }
    return !present && passes(undefined);
  };
}
