import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { RowloomError } from '../base/errors.js';
import { fileError } from '../base/files.js';

export const isMarkupFile = (name: string): boolean => /\.(?:x?html?|xml|svg|rss|atom|rdf|opml|xsd|xslt?)$/i.test(name);

function filesBelow(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    if (entry.isDirectory()) return filesBelow(path);
    return entry.isFile() && isMarkupFile(entry.name) ? [path] : [];
  });
}

/** The path itself, or for a folder its HTML and XML files. Hidden files, node_modules and links are passed over. */
export function markupFiles(path: string): string[] {
  try {
    if (!statSync(path).isDirectory()) return [path];
  } catch {
    // Reading it will say what is wrong.
    return [path];
  }
  try {
    const files = filesBelow(path);
    if (files.length > 0) return files;
  } catch (error) {
    throw fileError('read', path, error);
  }
  throw new RowloomError('FILE_NOT_FOUND', `The folder ${path} holds no HTML or XML files.`);
}
