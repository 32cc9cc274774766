// Recognises CSV that is written exactly as Rowloom's downloads are. Only in such a file is it certain that a quoted
// blank means text and not NULL, and that an apostrophe before a formula was added to disarm it and is not part of the
// value.
import { isFormula, quotedIfNeeded } from '../../base/csv-cells.js';
import type { Layout } from './layout.js';

/** A line of nothing but blank fields, which is not among the layout's rows. */
const BLANK_ROWS = /(?:(?:,|""|" +")*\n)*/y;

/** Whether writing the rows of `layout` again would give the start of `sample`. */
export function isLikeDownload(sample: string, { delimiter, above, table }: Layout): boolean {
  if (delimiter !== ',' || above.length > 0 || /^[^\n]*\r/.test(sample)) return false;
  const text = sample.replaceAll('\r\n', '\n');
  let at = 0;
  return table.every(({ fields }) => {
    BLANK_ROWS.lastIndex = at;
    // In a single column, "" is a row.
    if (fields.length > 1 && BLANK_ROWS.test(text)) at = BLANK_ROWS.lastIndex;
    return fields.every((field, column) => {
      const written = field === '' && text[at] !== '"' ? '' : quotedIfNeeded(field);
      const isSame = text.startsWith(written + (column < fields.length - 1 ? ',' : '\n'), at);
      at += written.length + 1;
      return isSame && !isFormula(field);
    });
  });
}
