import { extname } from 'node:path';
import mime from 'mime';

/** The types for which the mime package's are not used. XML names its own encoding, so it gets no charset. */
const TYPES: Record<string, string> = {
  '.opml': 'text/x-opml',
  '.flac': 'audio/flac',
  '.ico': 'image/x-icon',
};

/** The Content-Type of a file with this name. */
export function mediaTypeOf(name: string): string {
  const extension = extname(name).toLowerCase();
  const type = mime.getType(extension) ?? 'application/octet-stream';
  return TYPES[extension] ?? (/^text\/|^image\/svg|xhtml/.test(type) ? `${type}; charset=utf-8` : type);
}
