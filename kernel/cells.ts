// AssemblyScript: writes one packed value as a cell of CSV or a value of JSON, as site/files/row-files.ts does.
// Each function returns the end of what it wrote, or 0 to leave the value to JavaScript.
import * as packed from '../src/db/packed-codes';
import { bare, copy, escaped, isDigit } from './values';

export const QUOTE: u8 = 0x22;
const APOSTROPHE: u8 = 0x27;
const MINUS: u8 = 0x2d;
/** Its two bytes of UTF-8, as one load reads them. */
const NO_BREAK_SPACE: u16 = 0xa0c2;
/** The digits of 2^53, which is 9007199254740992. */
const DIGITS_AT_LIMIT: u32 = 16;

/** A digit, a space, or one of . , ( ) e E % + - */
function isPartOfNumber(byte: u32): bool {
  return (
    isDigit(byte) || byte - 0x2b < 4 || byte - 0x28 < 2 || (byte | 0x20) === 0x65 || byte === 0x20 || byte === 0x25
  );
}

/** As `isFormula` or `isGuarded` in base/csv-cells.ts. */
function needsGuard(from: u32, end: u32): bool {
  let start = from;
  while (start < end && load<u8>(start) === APOSTROPHE) start++;
  if (start === end) return false;
  const first = load<u8>(start);
  // = @ tab CR
  if (first === 0x3d || first === 0x40 || first === 0x09 || first === 0x0d) return true;
  if (first !== 0x2b && first !== MINUS) return false;
  for (let at = start + 1; at < end; at++) if (!isPartOfNumber(load<u8>(at))) return true;
  return false;
}

function equalTo(bytes: v128, byte: i8): v128 {
  return i8x16.eq(bytes, i8x16.splat(byte));
}

/** Whether the text has a tab, a line break, or one of " , ; | */
function needsQuotes(start: u32, end: u32): bool {
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const controls = v128.or(equalTo(bytes, 0x09), v128.or(equalTo(bytes, 0x0a), equalTo(bytes, 0x0d)));
    const delimiters = v128.or(equalTo(bytes, 0x2c), v128.or(equalTo(bytes, 0x3b), equalTo(bytes, 0x7c)));
    const found = i8x16.bitmask(v128.or(equalTo(bytes, 0x22), v128.or(controls, delimiters)));
    if (found) return at + ctz(found) < end;
  }
  return false;
}

/** Whether text that is not empty starts or ends with a control, a space or a no-break space. */
function isPadded(start: u32, end: u32): bool {
  if (load<u8>(start) <= 0x20 || load<u8>(end - 1) <= 0x20) return true;
  return end - start > 1 && (load<u16>(start) === NO_BREAK_SPACE || load<u16>(end - 2) === NO_BREAK_SPACE);
}

export function closeQuote(out: u32): u32 {
  store<u8>(out, QUOTE);
  return out + 1;
}

/** `isAlone` where the line has no other cell. Readers skip an empty line, so NULL then gets quotes too. */
export function csvCell(tag: u32, start: u32, end: u32, table: u32, first: u32, isAlone: bool): u32 {
  if (tag === packed.TAG_NULL) return isAlone ? closeQuote(closeQuote(first)) : first;
  if (start === end) return closeQuote(closeQuote(first));
  if (tag !== 0) return bare(tag, start, end, first);
  const isQuoted = needsQuotes(start, end) || isPadded(start, end);
  let out = first;
  if (isQuoted) store<u8>(out++, QUOTE);
  if (needsGuard(start, end)) store<u8>(out++, APOSTROPHE);
  return isQuoted ? closeQuote(escaped(start, end, table, out)) : copy(start, end, out);
}

export function jsonValue(tag: u32, start: u32, end: u32, table: u32, out: u32): u32 {
  if (tag === packed.TAG_NULL) {
    // null
    store<u32>(out, 0x6c6c756e);
    return out + 4;
  }
  // Text, and an integer past 2^53, go between quotes. Any other value is written over this opening quote.
  store<u8>(out, QUOTE);
  if (tag === 0) return closeQuote(escaped(start, end, table, out + 1));
  if (tag === packed.TAG_INTEGER) {
    const digits = load<u8>(start + 1) === MINUS ? start + 2 : start + 1;
    if (end - digits > DIGITS_AT_LIMIT) return closeQuote(copy(start + 1, end, out + 1));
    if (end - digits === DIGITS_AT_LIMIT && load<u8>(digits) === 0x39) return 0;
  }
  return bare(tag, start, end, out);
}
