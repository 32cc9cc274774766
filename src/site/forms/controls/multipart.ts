// Splits multipart/form-data (RFC 7578) into its parts. This parser was chosen because it gives each part's bytes
// unchanged, and throws on input for which others skip or truncate a part. The parameters of headers are parsed here,
// since browsers quote them in a way of their own.
import { isAscii } from 'node:buffer';
import type * as Parser from '@remix-run/multipart-parser';
import { lazyPackage } from '../../../base/lazy.js';

const parser = lazyPackage<typeof Parser>('@remix-run/multipart-parser');

export interface Part {
  name: string;
  /** Undefined for a part that is text. */
  fileName: string | undefined;
  /** The Content-Type, in lower case. */
  type: string;
  /** The Content-Transfer-Encoding, in lower case. */
  encoding: string;
  bytes: Buffer;
}

/** Browsers put a backslash into a quoted value as it is, and write a quote as %22. */
const AS_BROWSERS_WRITE = /\s*;\s*([^\s=;"]+)\s*=\s*(?:"([^"]*)"|([^\s;"]+))/gy;
/** Mail, and many HTTP clients, put a backslash before a quote. */
const AS_MAIL_WRITES = /\s*;\s*([^\s=;"]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^\s;"]+))/gy;

/** By their names in lower case. Undefined if the header is malformed, or has a parameter twice. */
function parametersOf(header: string): Map<string, string> | undefined {
  const list = header.slice(header.search(/;|$/));
  for (const syntax of [AS_BROWSERS_WRITE, AS_MAIL_WRITES]) {
    const parameters = new Map<string, string>();
    let end = 0;
    for (const [whole, name = '', quoted, bare = ''] of list.matchAll(syntax)) {
      if (parameters.has(name.toLowerCase())) break;
      const value = syntax === AS_MAIL_WRITES ? quoted?.replace(/\\(["\\])/g, '$1') : quoted;
      parameters.set(name.toLowerCase(), value ?? bare);
      end += whole.length;
    }
    if (/^[\s;]*$/.test(list.slice(end))) return parameters;
  }
  return undefined;
}

/** Undefined for any other Content-Type. */
export function boundaryOf(type: string): string | undefined {
  return (/^multipart\/form-data\s*;/i.test(type) && parametersOf(type)?.get('boundary')) || undefined;
}

/** What stands between two parts. */
export const delimiterOf = (boundary: string): Buffer => Buffer.from(`\r\n--${boundary}`, 'latin1');

const EXTENDS_ASCII = /^(?:(?:us-)?ascii|iso-?8859-\d+|latin-?\d|(?:windows-|cp)125\d)$/i;

/** Whether text in this charset reads the same as UTF-8. Some clients label all their text Latin-1. */
export const readsAsUtf8 = (charset: string, bytes: Uint8Array): boolean =>
  /^utf-?8$/i.test(charset) || (EXTENDS_ASCII.test(charset) && isAscii(bytes));

/** A parameter's text. The extended form, as in `filename*=utf-8''caf%C3%A9`, wins over the plain one (RFC 8187). */
function textIn(parameters: ReadonlyMap<string, string>, name: string): string | undefined {
  const extended = parameters.get(`${name}*`);
  if (extended === undefined) return parameters.get(name)?.replace(/%(?:22|0A|0D)/g, decodeURIComponent);
  const [, charset = '', encoded = ''] = /^([^']*)'[^']*'(.*)$/.exec(extended) ?? [];
  const text = decodeURIComponent(encoded);
  if (!readsAsUtf8(charset, Buffer.from(text))) throw new Error(`${name}* is not UTF-8.`);
  return text;
}

function partOf({ headers, bytes }: Parser.MultipartPart): Part {
  const disposition = headers['content-disposition'] ?? '';
  const parameters = /^form-data\s*;/i.test(disposition) ? parametersOf(disposition) : undefined;
  const name = parameters && textIn(parameters, 'name');
  if (!parameters || name === undefined) throw new Error('A part has no name.');
  return {
    name,
    fileName: textIn(parameters, 'filename'),
    type: headers['content-type']?.toLowerCase() ?? 'text/plain',
    encoding: headers['content-transfer-encoding']?.toLowerCase() ?? 'binary',
    bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
  };
}

/** Whether what follows a delimiter says that no part follows. */
export const isClosing = (rest: Buffer): boolean => rest.toString('latin1', 0, 2) === '--';

const BLANK_LINE = Buffer.from('\r\n\r\n');

/**
 * Rewrites two things that RFC 2046 allows and the parser gets wrong. A header may continue on an indented line, which
 * the parser would drop. And an empty part needs no blank line after its headers, in which case the parser would take
 * the next part for its content.
 */
function* withPlainHeaders(body: Buffer, delimiter: Buffer): Generator<Buffer> {
  let from = 0;
  for (let at = body.indexOf(delimiter); at >= 0; at = body.indexOf(delimiter, at + 1)) {
    const part = body.subarray(from, at);
    const end = part.indexOf(BLANK_LINE);
    const headers = part.toString('latin1', 0, end < 0 ? part.length : end);
    yield Buffer.from(headers.replace(/\r\n(?=[ \t]|$)/g, ''), 'latin1');
    yield end < 0 ? BLANK_LINE : part.subarray(end);
    from = at;
    if (isClosing(body.subarray(at + delimiter.length))) break;
  }
  yield body.subarray(from);
}

const NONE = Number.POSITIVE_INFINITY;
/** The caller limits the body's size and counts its parts. */
const LIMITS = { maxHeaderSize: 64 * 1024, maxFileSize: NONE, maxTotalSize: NONE, maxParts: NONE };

/** Stops after `most` parts. Undefined if the body is malformed or cut short, or a name is not UTF-8. */
export function partsOf(body: Buffer, boundary: string, most: number): Part[] | undefined {
  const { parseMultipart } = parser();
  const parts: Part[] = [];
  try {
    for (const part of parseMultipart(withPlainHeaders(body, delimiterOf(boundary)), { boundary, ...LIMITS })) {
      if (parts.push(partOf(part)) === most) break;
    }
    return parts;
  } catch {
    return undefined;
  }
}
