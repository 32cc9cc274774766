import { STATUS_CODES } from 'node:http';
import { codeOf, messageOf, RowloomError } from '../errors.js';
import { hasMisreadLogin, redactURL } from './secrets.js';

const CUT_OFF = 'the answer was cut off before its end. Try again';
const NOT_HTTP = 'the answer is not valid HTTP. Check the scheme and the port';
const LENGTH_MISMATCH = 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH';
const HUNG_UP = /^(?:ECONNRESET|EPIPE|UND_ERR_SOCKET)$/;

/** Whether the other side closed the connection. */
export function isHangUp(error: unknown): boolean {
  return HUNG_UP.test(codeOf(error) ?? '');
}

/** Whether a decoder met bytes that it could not read. */
export function isBadCompression(error: unknown): boolean {
  return /^(?:Z_(?!BUF_ERROR)|ERR__ERROR_)/.test(codeOf(error) ?? '');
}

/** Whether the strict parser refused an answer that a tolerant one may read. It takes a 100 for a fault of the socket. */
export function isSloppyHTTP(error: unknown, part: 'head' | 'body'): boolean {
  if (!(error instanceof Error)) return false;
  // After a Content-Length, undici reports any fault in the head as a mismatch.
  if (codeOf(error) === LENGTH_MISMATCH) return part === 'head';
  if (error.name === 'HTTPParserError') return !/EOF/.test(error.message);
  return codeOf(error) === 'UND_ERR_SOCKET' && error.message === 'bad response';
}

/** Where a failure happened. */
export interface Attempt {
  url: URL;
  proxy?: URL | null;
  /** Whether the answer's headers had arrived. */
  answered?: boolean;
}

/** Turns a failure of the network into an error that names the address and the cause. */
export function fetchError(cause: unknown, attempt: Attempt): RowloomError {
  if (cause instanceof RowloomError) return cause;
  const through = attempt.proxy ? ` through the proxy ${attempt.proxy.origin}` : '';
  const message = `Cannot fetch ${redactURL(attempt.url)}${through}: ${reasonFor(cause, attempt)}.`;
  return new RowloomError('FETCH', message, { cause });
}

function reasonFor(error: unknown, attempt: Attempt): string {
  const { url, proxy, answered } = attempt;
  // One error for each address that was tried.
  if (error instanceof AggregateError && error.errors.length > 0) return reasonFor(error.errors.at(-1), attempt);
  if (hasMisreadLogin(url)) return 'its password seems to hold "/", "?" or "#". Write those as %2F, %3F and %23';
  const code = codeOf(error) ?? '';
  const message = messageOf(error).trim();
  const { host, hostname } = proxy ?? url;

  if (code === 'ENOTFOUND' || code === 'ENODATA') return `DNS has no address for ${hostname}. Check the spelling`;
  if (code.startsWith('EAI_')) return `the DNS lookup of ${hostname} failed. Check the network connection`;
  if (code === 'ECONNREFUSED') return `${host} refused the connection. Check the port, and that the server is running`;
  if (/^(?:E(?:HOST|NET)(?:UNREACH|DOWN)|EADDRNOTAVAIL|ETIMEDOUT)$/.test(code)) {
    return `${host} cannot be reached (${code}). Check the network connection`;
  }
  if (code.startsWith('UND_ERR_PRX_')) return reasonFor((error as Error).cause, attempt);
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'the TLS certificate is for another name. Check the address';
  if (/^CERT_(?:HAS_EXPIRED|NOT_YET_VALID)$/.test(code)) return `the TLS ${message}. Check this machine's clock`;
  if (/CERT|^UNABLE_TO_|^INVALID_CA$/.test(code)) {
    return `the TLS certificate is not trusted (${message}). To trust its issuer, name it in NODE_EXTRA_CA_CERTS`;
  }
  if (/^(?:ERR_SSL_|ERR_TLS_|EPROTO$)/.test(code)) return `TLS failed (${code}). Check that the server speaks https`;
  if (code === 'Z_BUF_ERROR') return CUT_OFF;
  if (code === LENGTH_MISMATCH) return answered ? CUT_OFF : NOT_HTTP;
  if (isBadCompression(error)) return `the compressed answer is damaged (${message})`;
  if (isHangUp(error)) return answered ? CUT_OFF : `${host} closed the connection without answering. Try again`;
  if (code === 'UND_ERR_HEADERS_OVERFLOW') return 'the headers of the answer are too large';
  if (error instanceof Error && error.name === 'HTTPParserError') {
    return /EOF/.test(message) ? CUT_OFF : NOT_HTTP;
  }
  const proxyStatus = proxy && /^Proxy .*\((\d{3})\)/.exec(message)?.[1];
  return proxyStatus ? `the proxy answered ${describeStatus(Number(proxyStatus))}` : message;
}

/** The error for a final status outside 2xx. */
export function statusError(url: string | URL, status: number): RowloomError {
  const message = `Cannot fetch ${redactURL(url)}: the server answered ${describeStatus(status)}.`;
  return new RowloomError('FETCH', message, { status });
}

function describeStatus(status: number): string {
  const name = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (status === 401) return `${name}. Give a valid user name and password in this address, before its host`;
  if (status === 407) return `${name}. Give a valid user name and password in the proxy variable`;
  if (status === 404 || status === 410) return `${name}. Check the address`;
  return status === 408 || status === 429 || status >= 500 ? `${name}. Try again later` : name;
}
