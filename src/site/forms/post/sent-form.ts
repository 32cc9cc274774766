// Which of a page's forms a post is for, and its fields as a browser would have sent them.
import { isUtf8 } from 'node:buffer';
import { isRecord } from '../../../base/options.js';
import type { Element } from '../../../dom/nodes.js';
import { type Form, type Marker, parseMarker } from '../../plan/form.js';
import { BadPost, isJSONType, MOST_FIELDS, type Posted, readBody, tooManyFields } from '../controls/body.js';
import { typeOf } from '../controls/entry.js';
import { MARKER } from '../controls/fields.js';

export const NOT_OFFERED = 'The page does not offer this form, or no longer does. Nothing was saved.';
const NO_JSON = 'This form takes no JSON. Send it as application/x-www-form-urlencoded or multipart/form-data.';

/** What a post holds, before its form is known. */
export type Content = { posted: Posted } | { json: Record<string, unknown> };

export interface SentForm {
  form: Form;
  /** The posted value of the hidden marker field. */
  markerText: string;
  marker: Marker;
  posted: Posted;
  isJSON: boolean;
}

/** Throws a `BadPost`. */
export function readContent(body: Buffer, type: string): Content {
  if (!isJSONType(type)) return { posted: readBody(body, type) };
  let json: unknown;
  try {
    json = isUtf8(body) ? JSON.parse(body.toString()) : undefined;
  } catch {
    // The parser's message would quote the body, which may hold a password.
  }
  if (!isRecord(json)) throw new BadPost(400, 'The body must be one JSON object, in UTF-8.');
  return { json };
}

function textOf(value: unknown, name: string): string {
  const field = `The field "${name.slice(0, 60)}"`;
  if (typeof value === 'object' && value !== null) {
    throw new BadPost(400, `${field} must be text, a number, true, false, null, or a list of those.`);
  }
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw new BadPost(400, `${field} has a number too large for JSON to keep exactly. Send it as text.`);
  }
  return String(value ?? '');
}

function textsOf(value: unknown, name: string, control: Element | undefined): string[] {
  if (Array.isArray(value)) return value.map((one) => textOf(one, name));
  const type = control && typeOf(control);
  if (type === 'checkbox' && typeof value === 'boolean') return value ? [control?.getAttribute('value') ?? 'on'] : [];
  // A browser sends nothing for these until something is chosen.
  const isUnsent = type === 'checkbox' || type === 'radio' || control?.hasAttribute('multiple');
  return value === null && isUnsent ? [] : [textOf(value, name)];
}

/** The key `qty` is for a field named `qty[]` too. */
function postedFrom(json: Record<string, unknown>, { controls }: Form): Posted {
  const byName = new Map(controls.map((control) => [control.getAttribute('name'), control]));
  const posted: Posted = new Map();
  let count = 0;
  for (const [key, value] of Object.entries(json)) {
    count += Array.isArray(value) ? value.length || 1 : 1;
    if (count > MOST_FIELDS) throw tooManyFields();
    const name = !byName.has(key) && byName.has(`${key}[]`) ? `${key}[]` : key;
    const texts = textsOf(value, key, byName.get(name));
    if (texts.length > 0) posted.set(name, texts);
  }
  return posted;
}

/** Throws a `BadPost` if the page has no such form. */
export function sentForm(all: readonly Form[], content: Content): SentForm {
  const isJSON = 'json' in content;
  const forms = isJSON ? all.filter(({ json }) => json) : all;
  if (forms.length === 0)
    throw isJSON ? new BadPost(415, NO_JSON) : new BadPost(405, 'This page has no form that writes.');
  const sent = isJSON ? content.json[MARKER] : content.posted.get(MARKER)?.[0];
  // A program that posts to a page with one form may leave the marker out.
  if (sent === undefined && forms.length > 1) {
    throw new BadPost(400, `Send the field ${MARKER}, which says which form is meant.`);
  }
  const markerText = typeof sent === 'string' ? sent : (forms[0] as Form).name;
  const marker = parseMarker(markerText);
  const form = all.find(({ name }) => name === marker.name);
  if (!form) throw new BadPost(403, NOT_OFFERED);
  if (!forms.includes(form)) throw new BadPost(415, NO_JSON);
  return { form, markerText, marker, isJSON, posted: isJSON ? postedFrom(content.json, form) : content.posted };
}
