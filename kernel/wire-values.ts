// AssemblyScript: packs one value that a server sent, to be read back as db/values.ts would have read it. Each function
// returns the end of what it wrote, or 0 to leave the value to JavaScript, and may scribble on the 32 bytes after that.
import * as tags from '../src/db/packed-codes';
import * as wire from '../src/db/wire/codes';
import { REFUSED } from '../src/template/render/kernel/codes';
import { copy, isDigits, MINUS, POINT, ZERO } from './values';

/** A double holds any number of this many digits. */
const SAFE_DIGITS: u32 = 15;
const SCALE: f64 = 1e6;

function text(start: u32, end: u32, first: u32): u32 {
  let out = first;
  if (start < end && <i32>load<u8>(start) <= tags.LAST_TAG) store<u8>(out++, tags.TAG_TEXT);
  for (let from = start, to = out; from < end; from += 16, to += 16) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const found = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>tags.SEPARATOR)));
    if (found !== 0 && from + ctz(found) < end) return REFUSED;
  }
  return out + (end - start);
}

function tagged(tag: i32, start: u32, end: u32, out: u32): u32 {
  store<u8>(out, tag);
  return copy(start, end, out + 1);
}

function boolean(isTrue: bool, out: u32): u32 {
  store<u8>(out, tags.TAG_BOOLEAN);
  // The words "true" and "false".
  store<u64>(out + 1, isTrue ? 0x65757274 : 0x65736c6166);
  return out + (isTrue ? 5 : 6);
}

function withoutEndingZeros(start: u32, end: u32): u32 {
  let last = end;
  while (last > start && load<u8>(last - 1) === ZERO) last--;
  return last;
}

/** Writes the digits of a fraction, and zeros after them up to `width`. */
function fraction(start: u32, end: u32, width: u32, out: u32): u32 {
  v128.store(copy(start, end, out), i8x16.splat(<i8>ZERO));
  return out + width;
}

function numberText(start: u32, end: u32, first: u32): u32 {
  const digits = load<u8>(start) === MINUS ? start + 1 : start;
  let point = digits;
  while (point < end && load<u8>(point) !== POINT) point++;
  const decimals = min(point + 1, end);
  const last = withoutEndingZeros(decimals, end);
  if (point <= digits || !isDigits(digits, point) || !isDigits(decimals, last)) return 0;
  // Leave a number with leading zeros, and -0, to JavaScript.
  if (load<u8>(digits) === ZERO && (point > digits + 1 || (digits > start && last === decimals))) return 0;
  if (last === decimals) return point - digits > SAFE_DIGITS ? 0 : tagged(tags.TAG_INTEGER, start, point, first);
  if (last - decimals > <u32>tags.DECIMALS || point - digits + tags.DECIMALS > SAFE_DIGITS) return 0;
  return fraction(decimals, last, tags.DECIMALS, tagged(tags.TAG_DECIMAL, start, point, first));
}

/** Ends a time whose seconds end at `out`. Its fraction has the digits from `start` to `end`. */
function timeEnding(start: u32, end: u32, first: u32): u32 {
  const last = withoutEndingZeros(start, end);
  let out = first;
  if (last > start) {
    store<u8>(out, POINT);
    out = fraction(start, last, last - start > 3 ? 6 : 3, out + 1);
  }
  store<u8>(out, 0x5a);
  return out + 1;
}

function timestampText(start: u32, whole: u32, out: u32): u32 {
  // Only a time in UTC, which ends in +00 or has no zone.
  const end = (load<u32>(whole - 3) & 0xffffff) === 0x30302b ? whole - 3 : whole;
  const seconds = start + 19;
  if (end < seconds || end > seconds + 7) return 0;
  const isISO = load<u8>(start, 4) === MINUS && load<u8>(start, 7) === MINUS && load<u8>(start, 10) === 0x20;
  const decimals = min(seconds + 1, end);
  if (!isISO || (end > seconds && load<u8>(seconds) !== POINT) || !isDigits(decimals, end)) return 0;
  copy(start, seconds, out);
  store<u8>(out, 0x54, 10);
  return timeEnding(decimals, end, out + 19);
}

/** Writes `value` in at least `width` digits. */
function digitsOf(value: u64, width: u32, out: u32): u32 {
  let count: u32 = 1;
  for (let rest = value; rest >= 10; rest /= 10) count++;
  const end = out + max(count, width);
  for (let at = end, rest = value; at > out; rest /= 10) store<u8>(--at, ZERO + <u32>(rest % 10));
  return end;
}

function signed(tag: i32, value: i64, out: u32): u32 {
  store<u8>(out, tag);
  store<u8>(out, MINUS, 1);
  return value < 0 ? digitsOf(<u64>-value, 1, out + 2) : digitsOf(<u64>value, 1, out + 1);
}

function integer(start: u32, end: u32, isSigned: bool, out: u32): u32 {
  const unused = <u64>(64 - 8 * (end - start));
  const bits = load<u64>(start) << unused;
  if (isSigned) return signed(tags.TAG_INTEGER, <i64>bits >> <i64>unused, out);
  store<u8>(out, tags.TAG_INTEGER);
  return digitsOf(bits >> unused, 1, out + 1);
}

/** If dividing a whole number of at most 15 digits gives the double back, those digits are how JavaScript prints it. */
function double(start: u32, out: u32): u32 {
  const value = load<f64>(start);
  if (load<u64>(start) === 0) return signed(tags.TAG_INTEGER, 0, out);
  const scaled = nearest(value * SCALE);
  return scaled !== 0 && abs(scaled) < 1e15 && scaled / SCALE === value
    ? signed(tags.TAG_DECIMAL, <i64>scaled, out)
    : 0;
}

function partOfTime(before: u32, value: u8, out: u32): u32 {
  store<u8>(out, before);
  return digitsOf(value, 2, out + 1);
}

function date(start: u32, out: u32): u32 {
  const year = digitsOf(load<u16>(start), 4, out);
  return partOfTime(MINUS, load<u8>(start, 3), partOfTime(MINUS, load<u8>(start, 2), year));
}

function timestamp(start: u32, end: u32, decimals: u32, first: u32): u32 {
  const length = end - start;
  const micros = length > 7 ? load<u32>(start, 7) : 0;
  // The driver cuts a fraction to the column's decimals.
  if (length < 4 || (micros > 0 && decimals !== 6 && (decimals !== 3 || micros % 1000 > 0))) return 0;
  const time = length > 4 ? load<u32>(start, 4) : 0;
  let out = partOfTime(0x54, <u8>time, date(start, first));
  out = partOfTime(0x3a, <u8>(time >> 16), partOfTime(0x3a, <u8>(time >> 8), out));
  return timeEnding(out + 1, digitsOf(micros, 6, out + 1), out);
}

/** Packs a value that is not NULL, of the column that is described at `column`. */
export function packed(column: u32, start: u32, end: u32, out: u32): u32 {
  const spelling = <i32>load<u8>(column, wire.SPELLING);
  if (spelling === wire.TEXT) return text(start, end, out);
  const detail = <u32>load<u8>(column, wire.DETAIL);
  const first = load<u8>(start);
  if (spelling === wire.INTEGER_TEXT) return tagged(tags.TAG_INTEGER, start, end, out);
  if (spelling === wire.NUMBER_TEXT) return numberText(start, end, out);
  if (spelling === wire.BOOLEAN_TEXT) return boolean(first === 0x74, out);
  if (spelling === wire.TIMESTAMP_TEXT) return timestampText(start, end, out);
  if (spelling === wire.FLAG && first <= 1) return boolean(first === 1, out);
  if (spelling === wire.INTEGER || spelling === wire.FLAG) return integer(start, end, detail === 1, out);
  if (spelling === wire.DOUBLE) return double(start, out);
  if (spelling === wire.DATE) return end - start === 4 ? date(start, out) : 0;
  return spelling === wire.TIMESTAMP ? timestamp(start, end, detail, out) : 0;
}
