// Reads the body of a post into its fields.
import { isUtf8 } from 'node:buffer';
import { boundaryOf, type Part, partsOf, readsAsUtf8 } from './multipart.js';

export interface Upload {
  name: string;
  type: string;
  bytes: Uint8Array;
}

/** The upload's name without its folders, since some clients send the whole path. */
export const fileNameOf = ({ name }: Upload): string =>
  name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1);

/** What was sent under each name, in order. */
export type Posted = Map<string, (string | Upload)[]>;

/** A post that is turned away before any form is looked at. The message is for the visitor. */
export class BadPost extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export const MOST_FIELDS = 1000;

const URLENCODED = /^application\/x-www-form-urlencoded\s*(?:;|$)/i;
const JSON_TYPE = /^application\/json\s*(?:;|$)/i;
const OTHER_CHARSET = /;\s*charset=(?!"?utf-?8\b)/i;

export const isFormType = (type: string): boolean =>
  (URLENCODED.test(type) || boundaryOf(type) !== undefined) && !OTHER_CHARSET.test(type);

export const isJSONType = (type: string): boolean => JSON_TYPE.test(type) && !OTHER_CHARSET.test(type);

export const tooManyFields = (): BadPost => new BadPost(413, `A form may send at most ${MOST_FIELDS} fields.`);
const badEncoding = (): BadPost => new BadPost(400, 'The fields must be percent-encoded UTF-8.');

function add(posted: Posted, name: string, value: string | Upload): void {
  const values = posted.get(name);
  if (values) values.push(value);
  else posted.set(name, [value]);
}

/** URLSearchParams is not used, since it would silently turn bytes of another encoding into U+FFFD. */
function decoded(text: string): string {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text;
  try {
    return spaced.includes('%') ? decodeURIComponent(spaced) : spaced;
  } catch {
    throw badEncoding();
  }
}

function readURLEncoded(body: Buffer): Posted {
  if (!isUtf8(body)) throw badEncoding();
  const pairs = body.toString().split('&', MOST_FIELDS + 1);
  if (pairs.length > MOST_FIELDS) throw tooManyFields();
  const posted: Posted = new Map();
  for (const pair of pairs) {
    const mark = pair.indexOf('=');
    if (mark >= 0) add(posted, decoded(pair.slice(0, mark)), decoded(pair.slice(mark + 1)));
    else if (pair !== '') add(posted, decoded(pair), '');
  }
  return posted;
}

/** Few clients still encode a part, and those that do use Base64. */
function bytesOf({ bytes, encoding }: Part): Buffer {
  if (['binary', '8bit', '7bit'].includes(encoding)) return bytes;
  if (encoding !== 'base64') throw new BadPost(415, 'Send each part with no Content-Transfer-Encoding.');
  try {
    // Buffer.from would skip what is not Base64.
    return Buffer.from(atob(bytes.toString('latin1')), 'latin1');
  } catch {
    throw new BadPost(400, 'A part says that it is Base64, but is not.');
  }
}

/** Throws for text that is not UTF-8. */
function valueIn(part: Part): string | Upload {
  const { name, fileName, type } = part;
  const bytes = bytesOf(part);
  // A browser sends a file field that was left empty as a file with no name and no bytes.
  if (fileName !== undefined) return fileName === '' && bytes.length === 0 ? '' : { name: fileName, type, bytes };
  const [, charset = 'utf-8'] = /;\s*charset\s*=\s*"?([^\s;"]+)/.exec(type) ?? [];
  const problem = `The field "${name.slice(0, 60)}" must be text in UTF-8.`;
  if (!readsAsUtf8(charset, bytes)) throw new BadPost(415, problem);
  if (!isUtf8(bytes)) throw new BadPost(400, problem);
  return bytes.toString();
}

function readMultipart(body: Buffer, boundary: string): Posted {
  const parts = partsOf(body, boundary, MOST_FIELDS + 1);
  if (!parts) throw new BadPost(400, 'The multipart body is malformed or cut short, or has a name that is not UTF-8.');
  if (parts.length > MOST_FIELDS) throw tooManyFields();
  const posted: Posted = new Map();
  for (const part of parts) add(posted, part.name, valueIn(part));
  return posted;
}

/** `type` has passed `isFormType`. Throws a `BadPost`. */
export function readBody(body: Buffer, type: string): Posted {
  const boundary = boundaryOf(type);
  return boundary === undefined ? readURLEncoded(body) : readMultipart(body, boundary);
}
