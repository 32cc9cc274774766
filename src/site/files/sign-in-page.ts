// Finds the page that has row-sign-in, without compiling it. A server must know whether its site has accounts before it
// answers any request, but it compiles pages later, or in other processes. That is why row-sign-in has to be in a
// page's own file, and not in a layout or an include.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import { readFileBytes } from '../../base/files.js';
import type { Limits } from '../../base/limits.js';
import { decode } from '../../dom/encoding/decode.js';
import { elementsBelow } from '../../dom/nodes.js';
import { HTML_EXTENSION, parsePage } from '../../template/files/parse-file.js';
import { type SiteFile, searchableText } from './folder.js';

function holdsSignIn(path: string, limits: Limits): boolean {
  let bytes: Buffer;
  try {
    bytes = Buffer.from(readFileBytes(path, limits));
  } catch {
    // Compiling the page reports this.
    return false;
  }
  if (!/row-sign-in/i.test(searchableText(bytes))) return false;
  try {
    const root = parsePage(decode(bytes, { kind: 'html' }).text, 'html', path, limits);
    return elementsBelow(root).some((element) => element.hasAttribute('row-sign-in'));
  } catch {
    // Count a page that does not parse as the sign-in page. A site without one would accept posts from anyone.
    return true;
  }
}

/** The first page that has row-sign-in. Any further one is reported to `onProblem`. */
export function signInPageAmong(
  files: readonly SiteFile[],
  limits: Limits,
  onProblem: (error: RowloomError) => void,
): SiteFile | undefined {
  const [page, ...others] = files.filter((file) => HTML_EXTENSION.test(file.path) && holdsSignIn(file.path, limits));
  for (const { path } of others) {
    const message = `Only one page may have row-sign-in, and ${page?.path} has it too. Link to that page.`;
    onProblem(new RowloomError('SITE', message, { position: { file: path } }));
  }
  return page;
}

export const MISPLACED = 'belongs in the file of one page, and not in a layout or an include. Link to that page.';

function filesAt(path: string): string[] {
  try {
    if (!statSync(path).isDirectory()) return [path];
    return readdirSync(path, { withFileTypes: true }).flatMap((entry) =>
      entry.isSymbolicLink() ? [] : filesAt(join(path, entry.name)),
    );
  } catch {
    // A file that cannot be read cannot be a page's layout or include either.
    return [];
  }
}

/**
 * The error for a row-sign-in in a hidden file, such as a layout. If it went unnoticed, the site would have no sign-in
 * page, and would accept posts from anyone.
 */
export function misplacedSignIn(hidden: readonly string[], limits: Limits): RowloomError | undefined {
  const file = hidden.flatMap(filesAt).find((path) => HTML_EXTENSION.test(path) && holdsSignIn(path, limits));
  return file ? new RowloomError('TEMPLATE', `row-sign-in ${MISPLACED}`, { position: { file } }) : undefined;
}
