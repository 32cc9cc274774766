// Reads the body of a post into its fields.
import { isUtf8 } from 'node:buffer';

export interface Upload {
  name: string;
  type: string;
  bytes: Uint8Array;
}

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
const MULTIPART = /^multipart\/form-data\s*;(?:.*;)?\s*boundary=(?:"([^"]+)"|([^\s;]+))/i;
const OTHER_CHARSET = /;\s*charset=(?!"?utf-?8\b)/i;

export const isFormType = (type: string): boolean =>
  (URLENCODED.test(type) || MULTIPART.test(type)) && !OTHER_CHARSET.test(type);

const tooManyFields = (): BadPost => new BadPost(413, `A form may send at most ${MOST_FIELDS} fields.`);
const badEncoding = (): BadPost => new BadPost(400, 'The fields must be percent-encoded UTF-8.');

function add(posted: Posted, name: string, value: string | Upload): void {
  const values = posted.get(name);
  if (values) values.push(value);
  else posted.set(name, [value]);
}

/** URLSearchParams would store U+FFFD for bytes of another encoding, and say nothing. */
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

async function readMultipart(body: Buffer, type: string): Promise<Posted> {
  const [, quoted, bare] = MULTIPART.exec(type) as RegExpExecArray;
  const delimiter = `\r\n--${quoted ?? bare}`;
  // Counted first, since the parser has no limit of its own.
  for (let at = body.indexOf(delimiter), parts = 0; at >= 0; at = body.indexOf(delimiter, at + 1)) {
    if (++parts > MOST_FIELDS) throw tooManyFields();
  }
  const data = await new Response(body, { headers: { 'content-type': type } }).formData().catch(() => {
    throw new BadPost(400, 'The multipart body is malformed or cut short.');
  });
  const posted: Posted = new Map();
  for (const [name, value] of data) {
    if (typeof value === 'string') add(posted, name, value);
    // This is how a browser sends a file field that was left empty.
    else if (value.name === '' && value.size === 0) add(posted, name, '');
    else add(posted, name, { name: value.name, type: value.type, bytes: Buffer.from(await value.arrayBuffer()) });
  }
  return posted;
}

/** `type` has passed `isFormType`. Throws, or rejects with, a `BadPost`. */
export function readBody(body: Buffer, type: string): Posted | Promise<Posted> {
  return URLENCODED.test(type) ? readURLEncoded(body) : readMultipart(body, type);
}
