import { basename, dirname, join, relative, sep } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import { fileIdentity, isInside } from '../../base/files.js';
import { SiteDatabase } from '../database.js';
import { siteRoot } from '../files/folder.js';
import type { Settings } from '../options.js';

/**
 * Returns the SQLite file of the sessions, or null if they have no file of their own. Throws if that file is among the
 * site's files, since a build does not know of it and would publish it.
 */
export function checkSessionsPlace(folder: string, settings: Settings): string | null {
  const db = settings.sessions?.db;
  const [own, file] = [settings.db, db].map((one) => new SiteDatabase({ ...settings, db: one }).file);
  if (db === ':memory:') {
    throw new RowloomError(
      'ARGUMENT',
      'Sessions cannot be in :memory:, which each connection has to itself. Name a file.',
    );
  }
  if (!file || (own && fileIdentity(own) === fileIdentity(file))) return null;
  const [root, path] = [siteRoot(folder), join(fileIdentity(dirname(file)), basename(file))];
  const isHidden = relative(root, path)
    .split(sep)
    .some((name) => name.startsWith('.') && name !== '.well-known');
  if (!isInside(root, path) || isHidden) return file;
  const advice = "Keep it outside the site's folder, or start its name with a dot.";
  throw new RowloomError(
    'ARGUMENT',
    `${file} would hold the sessions, and could be published with the site. ${advice}`,
  );
}
