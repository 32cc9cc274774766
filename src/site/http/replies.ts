// HTTP without a server: what a request says and what is sent back, the same for Node's server and for Fetch.
import { STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import { ESCAPERS } from '../../dom/write/escape.js';

/** A request's body, unless it grew past what was wanted or the visitor broke off. */
export type Body = Buffer | 'unwanted' | 'cut';

/** A request, whether Node's server or a Fetch handler received it. */
export interface HttpRequest {
  method: string;
  /** The path and the query string, as they were sent. */
  target: string;
  /** The scheme and host. */
  origin(): string;
  /** The host and port, as they were sent. */
  readonly host: string | undefined;
  /** The IP address of the other end, where the server is ours. */
  readonly address?: string | undefined;
  /** Who is asking, where the server is the user's own. */
  readonly user?: string | undefined;
  header(name: string): string | undefined;
  /** Each line of a header, where `header` joins them. */
  headerLines?(name: string): readonly string[] | undefined;
  /** Reads for as long as `admits` takes the length of each piece. Never rejects. */
  body(admits: (length: number) => boolean): Body | Promise<Body>;
  /** Calls `listener` if the visitor goes away. It may also be called after the reply. */
  onLeave(listener: () => void): void;
}

/** Names and values in turn, which is the form that Node writes fastest. */
export type HeaderList = readonly string[];

/** One reply may go to many visitors, so it is never changed. For HEAD, the sender leaves its body out. */
export interface Reply {
  readonly status: number;
  readonly headers: HeaderList;
  readonly body: Buffer | Readable | undefined;
}

/** Nobody receives this. It is the status that nginx logs for a visitor who left. */
export const LEFT_STATUS = 499;

export function replyWith(status: number, headers: HeaderList, body: Buffer): Reply {
  return { status, headers: [...headers, 'content-length', String(body.length)], body };
}

/** A page that says only the status, and `detail` if that is given. */
export function statusPage(status: number, detail?: string): Buffer {
  const title = `${status} ${STATUS_CODES[status]}`;
  const more = detail === undefined ? '' : `<pre>${ESCAPERS.html.text.escape(detail)}</pre>`;
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>${title}</title>`;
  return Buffer.from(`<!DOCTYPE html><html lang="en">${head}<main><h1>${title}</h1>${more}</main></html>\n`);
}
