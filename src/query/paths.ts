import { fileURLToPath } from 'node:url';
import { argumentError } from '../base/errors.js';

/** The path that a string or a `file:` URL names. */
export function pathFrom(what: string, path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:' && path.host === '') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '' && !/^https?:\/\/|\0/i.test(path)) return path;
  throw argumentError(what, 'a path or a file: URL (qp.fetch reads an address)', path);
}
