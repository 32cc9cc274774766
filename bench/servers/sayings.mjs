// A page in the shape of TechEmpower's Fortunes: twelve stored rows and one more, sorted by their text.
import { HEAD, query, TAIL } from '../site/pages.mjs';

export const SAYINGS = [
  'A loom is only as quick as the hand that threads it.',
  "Measure twice, and don't trust the first warm-up.",
  'Every cache is a promise that somebody has to keep.',
  'The slowest query is the one that nobody thought to time, on the table that nobody thought would grow.',
  'Backups are rumours until one has been restored.',
  'No index was ever thanked.',
  'Rows come and rows go, but a column is for years — name it well.',
  'Tidy data: 1 fact, 1 place.',
  'Whoever sorts last sorts best.',
  'Under every dashboard lies a spreadsheet.',
  '<script>alert("A value is text & nothing more.");</script>',
  '縦糸と横糸で一枚の布を織る',
];

export const ADDED = 'One more saying, added for each request.';
export const SAYINGS_SQL = 'SELECT id, message FROM saying';

export const BEFORE_ROWS = `${HEAD}<table><tbody><tr><th>id</th><th>message</th></tr>`;
export const AFTER_ROWS = `</tbody></table>${TAIL}`;

/** A page has no code, so its SQL adds the row and sorts. The peer does both in JavaScript. */
export const SAYINGS_PAGE =
  BEFORE_ROWS.replace(
    '<table>',
    `${query('sayings', `${SAYINGS_SQL} UNION ALL SELECT 0, '${ADDED}' ORDER BY message`)}$&`,
  ) +
  '<tr row-query="sayings"><td row-text="id"></td><td row-text="message"></td></tr>' +
  AFTER_ROWS;
