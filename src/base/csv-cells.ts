/** A spreadsheet runs a cell that starts like a formula. Signed numbers and phone numbers can call nothing. */
export const isFormula = (text: string): boolean => /^[=+\-@\t\r]/.test(text) && !/^[+-][\d .,()eE%+-]*$/.test(text);

/** Whether text is a formula behind one or more apostrophes. */
export const isGuarded = (text: string): boolean => text.startsWith("'") && isFormula(text.replace(/^'+/, ''));

/**
 * Quoting every likely delimiter lets a reader detect the real one. Quotes also keep the spaces around a text from
 * being trimmed, and tell an empty text from NULL.
 */
export const quotedIfNeeded = (text: string): string =>
  /[",\n\r;\t|]|^[\0- \u00a0]|[\0- \u00a0]$|^$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

/**
 * Text as one cell of a download. A formula gets an apostrophe in front, so that no spreadsheet runs it. Text that
 * already looks like such a guarded formula gets one more, so that a reader can always remove exactly one.
 */
export const csvCell = (value: string): string =>
  quotedIfNeeded(isFormula(value) || isGuarded(value) ? `'${value}` : value);
