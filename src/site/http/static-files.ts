import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../base/errors.js';
import { fileError } from '../../base/files.js';
import { PAGE_EXTENSION } from '../../template/files/parse-file.js';
import { holdsPageMarkup, type SiteFile, START_BYTES, startsWithQuery } from '../files/folder.js';
import { mediaTypeOf } from '../files/media-types.js';
import { compress, encodingFor } from './compression.js';
import { allowsRange, conditionalStatus } from './conditions.js';
import { isCompressible } from './content-types.js';
import { type HeaderList, type HttpRequest, type Reply, replyWith } from './replies.js';

const LARGEST_COMPRESSED = 4 * 1024 * 1024;
const NO_BYTES = Buffer.alloc(0);

/** The one range that is asked for. Several, or a malformed one, get the whole file, and only GET has ranges. */
function rangeOf(request: HttpRequest, size: number): { start: number; end: number } | undefined {
  const [, from, to] = /^bytes=(\d*)-(\d*)$/i.exec(request.header('range') ?? '') ?? [];
  if (request.method !== 'GET' || (!from && !to)) return undefined;
  if (!from) return { start: Math.max(0, size - Number(to)), end: size - 1 };
  if (to && Number(to) < Number(from)) return undefined;
  return { start: Number(from), end: Math.min(to ? Number(to) : size, size - 1) };
}

async function startOf(handle: FileHandle): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(START_BYTES), 0, START_BYTES, 0);
  return buffer.subarray(0, bytesRead);
}

async function replyFrom(
  handle: FileHandle,
  file: SiteFile,
  request: HttpRequest,
  common: HeaderList,
): Promise<Reply | undefined> {
  const stats = await handle.stat();
  if (!stats.isFile()) return undefined;
  const { size } = stats;
  const type = mediaTypeOf(file.path);
  const isReadWhole = isCompressible(type) && size <= LARGEST_COMPRESSED;
  // A modification time in the future is capped at now, or later versions of the file would look older than this one.
  const modified = Math.floor(Math.min(stats.mtimeMs, Date.now()) / 1000) * 1000;
  const version = `${size.toString(36)}-${Math.round(stats.mtimeMs * 1000).toString(36)}`;
  const range = allowsRange(request, { etag: `"${version}"`, modified }) ? rangeOf(request, size) : undefined;
  const encoding = isReadWhole && !range ? encodingFor(request, size) : undefined;
  // A strong ETag stands for exact bytes, so each compressed form has its own.
  const etag = encoding ? `"${version}-${encoding}"` : `"${version}"`;

  const headers = [...common, 'etag', etag];
  const status = conditionalStatus(request, { etag, modified });
  if (status === 304) return { status, headers, body: undefined };
  if (status === 412) return replyWith(status, headers, NO_BYTES);
  if (range && range.start >= size) return replyWith(416, [...common, 'content-range', `bytes */${size}`], NO_BYTES);

  headers.push('content-type', type, 'last-modified', new Date(modified).toUTCString(), 'accept-ranges', 'bytes');
  const { start, end } = range ?? { start: 0, end: size - 1 };
  if (range) headers.push('content-range', `bytes ${start}-${end}/${size}`);
  const success = range ? 206 : 200;
  const bytes = isReadWhole ? await handle.readFile() : await startOf(handle);
  // The file may have gained SQL since the folder was listed, and sending it as it is would show that SQL.
  const isPage = PAGE_EXTENSION.test(file.path) ? isReadWhole && holdsPageMarkup(bytes) : startsWithQuery(bytes);
  if (isPage) return undefined;
  if (!isReadWhole) {
    headers.push('content-length', String(end + 1 - start));
    const isEmpty = request.method === 'HEAD' || size === 0;
    return { status: success, headers, body: isEmpty ? undefined : handle.createReadStream({ start, end }) };
  }
  if (!encoding) return replyWith(success, headers, bytes.subarray(start, end + 1));
  return replyWith(success, [...headers, 'content-encoding', encoding], await compress(bytes, encoding, etag));
}

/** Answers with a file as it is now, or undefined if it has gone. `common` are the headers of every reply. */
export async function staticReply(
  file: SiteFile,
  request: HttpRequest,
  common: HeaderList,
): Promise<Reply | undefined> {
  let handle: FileHandle | undefined;
  let reply: Reply | undefined;
  try {
    // The file was a regular file when the folder was listed. These flags guard against it having become a link or a
    // pipe.
    handle = await open(file.realPath, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    reply = await replyFrom(handle, file, request, common);
    return reply;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP', 'EISDIR'].includes(codeOf(error) ?? '')) return undefined;
    throw fileError('read', file.path, error);
  } finally {
    // A stream closes the file itself.
    if (!reply?.body || Buffer.isBuffer(reply.body)) await handle?.close();
  }
}
