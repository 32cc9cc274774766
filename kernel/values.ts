// AssemblyScript: writes one packed value. Each function returns the end of what it wrote, and may scribble on the
// 16 bytes after that.
import { DECIMALS, TAG_BOOLEAN, TAG_DECIMAL, TAG_INTEGER } from '../src/db/packed-codes';
import { HIGH_MASKS, IS_XML, REPLACEMENTS } from '../src/template/render/kernel/codes';

export const MINUS: u32 = 0x2d;
export const POINT: u32 = 0x2e;
export const ZERO: u32 = 0x30;
const AT: u32 = 0x40;

function byteAt(address: u32): u32 {
  return load<u8>(address);
}

export function isDigit(byte: u32): bool {
  return byte - ZERO < 10;
}

function isLetter(byte: u32): bool {
  return (byte | 0x20) - 0x61 < 26;
}

export function copy(start: u32, end: u32, out: u32): u32 {
  for (let from = start, to = out; from < end; from += 16, to += 16) v128.store(to, v128.load(from));
  return out + (end - start);
}

/** Copies 16 bytes at a time, and stops only at the first byte of a character that the table may replace. */
export function escaped(start: u32, end: u32, table: u32, first: u32): u32 {
  const lowMasks = v128.load(table);
  const highMasks = v128.load(table, HIGH_MASKS);
  let from = start;
  let out = first;
  while (from < end) {
    const bytes = v128.load(from);
    v128.store(out, bytes);
    const byLow = i8x16.swizzle(lowMasks, v128.and(bytes, i8x16.splat(15)));
    const byHigh = i8x16.swizzle(highMasks, i8x16.shr_u(bytes, 4));
    const stops = i8x16.bitmask(i8x16.ne(v128.and(byLow, byHigh), i8x16.splat(0)));
    // A branch of its own lets the processor load the next vector without waiting for this one's result.
    if (stops === 0 && end - from > 16) {
      from += 16;
      out += 16;
      continue;
    }
    const plain = <u32>ctz(stops | 0x10000);
    if (plain >= end - from) return out + (end - from);
    from += plain;
    out += plain;

    const byte = byteAt(from);
    if (byte === 0xef) {
      const isForbidden = load<u8>(table, IS_XML) && byteAt(from + 1) === 0xbf && byteAt(from + 2) >= 0xbe;
      store<u32>(out, isForbidden ? 0xbdbfef : load<u32>(from));
      from += 3;
      out += 3;
      continue;
    }
    // C2 starts the characters from 128 to 191, whose second byte is their code.
    const size: u32 = byte === 0xc2 ? 2 : 1;
    const replacement = table + REPLACEMENTS + 8 * byteAt(from + size - 1);
    const length = <u32>byteAt(replacement + 7);
    store<u64>(out, load<u64>(length ? replacement : from));
    from += size;
    out += length ? length : size;
  }
  return out;
}

/** Puts the point into a decimal's digits, and drops the zeros at both ends. */
export function decimal(start: u32, end: u32, first: u32): u32 {
  let from = start;
  let out = first;
  if (byteAt(from) === MINUS) store<u8>(out++, byteAt(from++));
  const point = end - DECIMALS;
  while (from < point && byteAt(from) === ZERO) from++;
  if (from < point) out = copy(from, point, out);
  else store<u8>(out++, ZERO);
  store<u8>(out++, POINT);
  for (let at = point; at < end; at++) store<u8>(out++, at < from ? ZERO : byteAt(at));
  while (byteAt(out - 1) === ZERO) out--;
  return byteAt(out - 1) === POINT ? out - 1 : out;
}

/** A tagged value that is a number or a boolean, and so needs no escaping. Returns 0 for any other. */
export function bare(tag: u32, start: u32, end: u32, out: u32): u32 {
  if (tag === TAG_INTEGER || tag === TAG_BOOLEAN) return copy(start + 1, end, out);
  return tag === TAG_DECIMAL ? decimal(start + 1, end, out) : 0;
}

function isUnreserved(byte: u32): bool {
  if (isDigit(byte) || isLetter(byte)) return true;
  // ' ( ) * and - . and ! _ ~
  return byte - 0x27 < 4 || byte - MINUS < 2 || byte === 0x21 || byte === 0x5f || byte === 0x7e;
}

function hexDigit(value: u32): u32 {
  return value + (value < 10 ? ZERO : 0x37);
}

/** As encodeURIComponent, but an address keeps + and @. Nothing that it writes needs escaping in an attribute. */
export function percentEncoded(start: u32, end: u32, first: u32, isAddress: bool): u32 {
  let out = first;
  for (let from = start; from < end; from++) {
    const byte = byteAt(from);
    if (isUnreserved(byte) || (isAddress && (byte === 0x2b || byte === AT))) store<u8>(out++, byte);
    else {
      store<u32>(out, 0x25 | (hexDigit(byte >> 4) << 8) | (hexDigit(byte & 15) << 16));
      out += 3;
    }
  }
  return out;
}

function pastDigits(start: u32, end: u32): u32 {
  let at = start;
  while (at < end && isDigit(byteAt(at))) at++;
  return at;
}

export function isDigits(start: u32, end: u32): bool {
  return pastDigits(start, end) === end;
}

/** Whether SQLite could have printed this for a real, such as 1.0, -2.5e+20 or Inf. */
export function mayBeReal(start: u32, end: u32): bool {
  const from = byteAt(start) === MINUS ? start + 1 : start;
  if (end - from === 3 && (load<u32>(from) & 0xffffff) === 0x666e49) return true;
  const point = pastDigits(from, end);
  return point > from && point + 1 < end && byteAt(point) === POINT && isDigit(byteAt(point + 1));
}

/** Whether a URL starts with http: or https:, or has no scheme. JavaScript judges the others. */
export function isPlainlySafe(start: u32, end: u32): bool {
  const isHTTP = end - start > 6 && load<u32>(start) === 0x70747468;
  if (isHTTP && (byteAt(start + 4) === 0x3a || load<u16>(start + 4) === 0x3a73)) return true;
  for (let at = start; at < end; at++) {
    const byte = byteAt(at);
    if (byte === 0x3a) return false;
    if (byte === 0x2f || byte === 0x3f || byte === 0x23) return true;
  }
  return true;
}

/** Whether text that is not empty is a word, or a colour such as #fff or #ffffff. JavaScript judges the others. */
export function isPlainStyle(start: u32, end: u32): bool {
  const isColour = byteAt(start) === 0x23;
  if (isColour ? end - start !== 4 && end - start !== 7 : !isLetter(byteAt(start))) return false;
  for (let at = start + 1; at < end; at++) {
    const byte = byteAt(at);
    const fits = isColour ? (byte | 0x20) - 0x61 < 6 : isLetter(byte) || byte === MINUS;
    if (!fits && !isDigit(byte)) return false;
  }
  return true;
}

/** Rewrites the output from `first` to `out` if it is 1 or 0. An `out` of 0 stays so. */
export function asTrueOrFalse(first: u32, out: u32): u32 {
  const digit = byteAt(first) - ZERO;
  if (out !== first + 1 || digit > 1) return out;
  // Store "true" or "fals", and then an "e", which the returned end includes only for "false".
  store<u32>(first, digit ? 0x65757274 : 0x736c6166);
  store<u8>(first + 4, 0x65);
  return first + 5 - digit;
}
