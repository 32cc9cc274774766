// The links from a list and a row to their forms. They show only while writing is on.

import { attribute, block } from './markup.js';
import type { Table } from './model.js';
import type { RowQuery } from './row-query.js';

/** The page that adds a row. It is outside the table's folder, where it would hide a row whose key is "new". */
export const newPageFile = ({ paths }: Table): string => `${paths?.slug}.new.html`;

/**
 * Where a form's message shows. It goes on lists and rows' pages, to which every form redirects. It cannot go in the
 * layout, since the site may already have one of its own.
 */
export const noticeOf = ({ forms }: Table): string[] =>
  forms && Object.values(forms).some(Boolean) ? ['<p class="done" row-notice role="status">Saved.</p>'] : [];

export const listActions = (table: Table): string[] =>
  table.forms?.add ? [`<a class="primary" row-if="site_writable" href="/${newPageFile(table)}">Add a row</a>`] : [];

/** A row's heading, with its links if it has any. */
export function withRowActions(heading: string, { forms }: Table, query: RowQuery): string[] {
  if (!forms?.edit && !forms?.remove) return [heading];
  const path = attribute(query.ownPath());
  const links = [
    ...(forms.edit ? [`<a class="primary" row-attr-href="${path}/edit.html">Edit</a>`] : []),
    ...(forms.remove ? [`<a class="danger" row-attr-href="${path}/delete.html">Delete…</a>`] : []),
  ];
  return block('<header class="of-row">', [heading, ...block('<p class="actions" row-if="site_writable">', links)]);
}
