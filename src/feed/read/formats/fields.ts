import type { Draft, DraftProperty } from '../draft.js';
import type { Hint } from '../hints.js';
import { nameOfPerson } from '../people.js';
import { readHTML, readString, readText, type Usual } from '../values.js';
import type { XMLReader } from '../xml/reader.js';

/** Reads the current element into a draft. It may leave the element's content unread. */
export type FieldReader = (xml: XMLReader, draft: Draft) => void;

/** What one format or module adds, by the names that `NamespaceScope` gives. */
export interface Vocabulary {
  channel: Record<string, FieldReader>;
  item: Record<string, FieldReader>;
}

export function text(field: DraftProperty, rank: number, usual: Usual = 'either'): FieldReader {
  return (xml, draft) => {
    if (draft.wants(field, rank)) draft.offer(field, rank, readText(xml, usual));
  };
}

export function html(field: DraftProperty, rank: number, usual: Usual): FieldReader {
  return (xml, draft) => {
    if (draft.wants(field, rank)) draft.offer(field, rank, readHTML(xml, usual), xml.base);
  };
}

/** An identifier or address: the content, or else the first of `attributes` that is there. */
export function string(field: DraftProperty, rank: number, ...attributes: string[]): FieldReader {
  return (xml, draft) => draft.offer(field, rank, readString(xml) || firstAttribute(xml, attributes), xml.base);
}

/** An address in an attribute, or else in the content. */
export function address(field: DraftProperty, rank: number, ...attributes: string[]): FieldReader {
  return (xml, draft) => draft.offer(field, rank, firstAttribute(xml, attributes) ?? readString(xml), xml.base);
}

export function hint(name: Hint): FieldReader {
  return (xml, draft) => draft.hints.offer(name, readString(xml), xml.base);
}

/** A hint that is a list of child elements, such as the hours to skip. */
export function hintList(name: Hint): FieldReader {
  return (xml, draft) => draft.hints.offer(name, xml.source().replace(/<!--.*?(?:-->|$)|<\/?\w[^<>]*>/gs, ' '));
}

/** Takes a link to another page of the feed, and passes over any other relation. */
export function offerPage(draft: Draft, relation: string, href: string | null, base: string | null): void {
  if (relation === 'next') draft.hints.offer('next', href, base);
  else if (relation === 'prev-archive') draft.hints.offer('archive', href, base);
}

export function firstAttribute(xml: XMLReader, names: string[]): string | null {
  for (const name of names) {
    const value = xml.attribute(name);
    if (value !== null) return value;
  }
  return null;
}

export function date(field: 'published' | 'updated', rank: number): FieldReader {
  return (xml, draft) => {
    if (draft.wants(field, rank)) draft.offerDate(field, rank, readString(xml));
  };
}

/** An author, written as text or, in RSS too, with Atom's children. */
export function person(rank: number): FieldReader {
  return (xml, draft) => {
    if (!draft.wants('author', rank)) return;
    const source = xml.source();
    let written = '';
    if (/<(?:\w+:)?(?:name|email|uri)[\s/>]/i.test(source)) {
      let email = '';
      xml.eachChild((child) => {
        if (/(^|:)name$/.test(child.name)) written ||= readText(child);
        else if (/(^|:)email$/.test(child.name)) email ||= readString(child);
      }, source);
      written ||= email;
    } else written = readText(xml, 'either', source);
    const name = nameOfPerson(written);
    // A bare address serves only until some element gives a name.
    draft.offer('author', /^[^\s@]+@\S+$/.test(name) ? rank + 100 : rank, name);
  };
}

export const category: FieldReader = (xml, draft) => {
  draft.addCategory(readText(xml) || firstAttribute(xml, ['term', 'label', 'text']));
};

export const keywords: FieldReader = (xml, draft) => {
  for (const word of readText(xml).split(',')) draft.addCategory(word.trim());
};
