// Conditional requests, as RFC 9110 section 13 has them for GET and HEAD.
import type { HttpRequest } from './replies.js';

interface Validators {
  etag: string;
  /** In whole seconds, as milliseconds. Pages have none. */
  modified?: number | undefined;
}

const ENTITY_TAG = /(?:W\/)?"[^"]*"/g;
const isWeak = (etag: string): boolean => etag.startsWith('W/');
const opaque = (etag: string): string => (isWeak(etag) ? etag.slice(2) : etag);

function listHas(header: string, isMatch: (etag: string) => boolean): boolean {
  return header === '*' || (header.match(ENTITY_TAG)?.some(isMatch) ?? false);
}

const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';
const TIME = String.raw`(?<time>\d\d:\d\d:\d\d)`;
/** The present form, and the two old ones that a server must also read. */
const DATE_FORMS = [
  String.raw`\w{3}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) ${TIME} GMT`,
  String.raw`\w{6,9}, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) ${TIME} GMT`,
  String.raw`\w{3} (?<month>\w{3}) (?<day>[ \d]\d) ${TIME} (?<year>\d{4})`,
].map((form) => new RegExp(`^${form}$`));

/** NaN for anything else, so that no comparison holds. `Date.parse` would take "1" for a date. */
function httpDate(header: string | undefined): number {
  const found = header && DATE_FORMS.map((form) => form.exec(header)?.groups).find(Boolean);
  if (!found) return Number.NaN;
  const { day = '', month = '', time = '' } = found;
  let year = Number(found.year);
  if (year < 100) year += year + 2000 > new Date().getUTCFullYear() + 50 ? 1900 : 2000;
  const monthNumber = String(MONTHS.indexOf(month) / 3 + 1).padStart(2, '0');
  return Date.parse(`${year}-${monthNumber}-${day.replace(' ', '0')}T${time}Z`);
}

/** The status that takes the place of 200, if the request's conditions call for one. */
export function conditionalStatus(request: HttpRequest, { etag, modified }: Validators): 304 | 412 | undefined {
  const required = request.header('if-match');
  if (required !== undefined) {
    if (!listHas(required, (other) => other === etag && !isWeak(etag))) return 412;
  } else if (modified !== undefined && modified > httpDate(request.header('if-unmodified-since'))) return 412;

  const known = request.header('if-none-match');
  if (known !== undefined) return listHas(known, (other) => opaque(other) === opaque(etag)) ? 304 : undefined;
  return modified !== undefined && modified <= httpDate(request.header('if-modified-since')) ? 304 : undefined;
}

/** Whether the part that the client already has is of this version, so that it may get the rest. */
export function allowsRange(request: HttpRequest, { etag, modified }: Validators): boolean {
  const version = request.header('if-range');
  return version === undefined || (version === etag && !isWeak(etag)) || httpDate(version) === modified;
}
