// AssemblyScript: the kernel that turns packed rows into markup, CSV or JSON.
// `npm run build` compiles it to dist/kernel.wasm.
//
// The caller copies a piece of the rows to INPUT and calls `split`, which finds the values. Then either `inspect`
// looks for values that leave a doubt, or `render` runs the program at PROGRAM once for each row. The kernel handles
// the usual values of each step. For any other it takes the step's output back, and has JavaScript do that step.
import * as packed from '../src/db/packed-codes';
import * as codes from '../src/template/render/kernel/codes';
import { closeQuote, csvCell, jsonValue, QUOTE } from './cells';
import {
  asTrueOrFalse,
  bare,
  copy,
  escaped,
  isDigits,
  isPlainlySafe,
  isPlainStyle,
  mayBeReal,
  percentEncoded,
} from './values';

/** Takes the output up to `end`, then does `step` for `row`, unless it is -1. Returns whether the step wrote. */
declare function handOver(end: u32, step: i32, row: i32): bool;
declare function dropLastByte(): void;

/** The most bytes that one can become: `&quot;`, or `\u0000` in JSON. */
const WIDEST: u32 = 6;

let separatorLength: u32 = 1;
/** Counts what has been handed over, so that `OPEN` and `CLOSE` can tell whether anything was written between them. */
let handedOver: u32 = 0;

/** Finds the values in the first `length` bytes of the input. Returns how many end there. */
export function split(length: u32, separator: u32): i32 {
  separatorLength = separator;
  const end = <u32>codes.INPUT + length;
  v128.store(end, i8x16.splat(0));
  let next = <u32>codes.STARTS;
  store<u32>(next, codes.INPUT);
  for (let at = <u32>codes.INPUT; at < end; at += 16) {
    let found = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(<i8>packed.SEPARATOR)));
    for (; found; found &= found - 1) {
      next += 4;
      store<u32>(next, at + ctz(found) + separator);
    }
  }
  return <i32>((next - codes.STARTS) >> 2);
}

function tagOf(start: u32, end: u32): u32 {
  const first = <u32>load<u8>(start);
  return start < end && first <= <u32>packed.LAST_TAG ? first : 0;
}

/** Whether packing without tags may have changed the value's meaning, or would change it. */
function isDoubtful(start: u32, end: u32, need: u32): bool {
  const mindsNull = (need & packed.NEEDS_NULL) !== 0;
  if (start >= end) return mindsNull;
  const tag = tagOf(start, end);
  if (tag === 0) return mayBeReal(start, end);
  if (need & packed.UNTAGGED) return true;
  return tag === packed.TAG_NULL ? mindsNull : tag !== packed.TAG_INTEGER;
}

/** Marks in DOUBTS the fields that have a doubtful value. The piece starts with the field `first`. */
export function inspect(values: i32, first: i32, fields: i32): void {
  for (let value = 0, field = first; value < values; value++) {
    const start = load<u32>(4 * value, codes.STARTS);
    const end = load<u32>(4 * value + 4, codes.STARTS) - separatorLength;
    if (isDoubtful(start, end, load<u8>(field, codes.NEEDS))) store<u8>(field, 1, codes.DOUBTS);
    field = field + 1 === fields ? 0 : field + 1;
  }
}

const UNSURE = -1;

/** 1, 0 or UNSURE. */
function truthOf(start: u32, end: u32): i32 {
  const tag = tagOf(start, end);
  // Text that starts with [ may be an empty JSON list.
  if (tag === 0) return start === end ? 0 : load<u8>(start) === 0x5b ? UNSURE : 1;
  if (tag === packed.TAG_NULL) return 0;
  if (tag === packed.TAG_INTEGER) return i32(load<u8>(start + 1) !== 0x30);
  if (tag === packed.TAG_BOOLEAN) return i32(load<u8>(start + 1) === 0x74);
  return tag === packed.TAG_DECIMAL ? 1 : UNSURE;
}

function testOf(operation: i32, start: u32, end: u32): i32 {
  if (operation === codes.IF_PRESENT) return i32(tagOf(start, end) !== packed.TAG_NULL);
  const truth = truthOf(start, end);
  return operation === codes.IF_TRUE || operation === codes.WORD_IF_TRUE || truth === UNSURE ? truth : 1 - truth;
}

function hasRoom(start: u32, end: u32, out: u32): bool {
  return out + WIDEST * (end - start) + 32 <= <u32>codes.OUTPUT_END;
}

/** Writes a value that is not NULL. Returns the end of the output, or 0 to leave the value to JavaScript. */
function written(operation: i32, start: u32, end: u32, table: u32, out: u32): u32 {
  if (!hasRoom(start, end, out)) return 0;
  const tag = tagOf(start, end);
  if (tag === 0) {
    if (operation <= codes.ATTRIBUTE) return escaped(start, end, table, out);
    if (operation === codes.URL) return isPlainlySafe(start, end) ? escaped(start, end, table, out) : 0;
    if (operation === codes.TRUE_FALSE) return asTrueOrFalse(out, escaped(start, end, table, out));
    if (start === end || operation === codes.STYLE_NUMBER) return 0;
    if (operation === codes.CLASS) return escaped(start, end, table, out);
    if (operation === codes.STYLE_VALUE) return isPlainStyle(start, end) ? copy(start, end, out) : 0;
    if (operation === codes.URL_NUMBER) return isDigits(start, end) ? copy(start, end, out) : 0;
    // . and .. could lead up a path.
    if (load<u8>(start) === 0x2e) return 0;
    return percentEncoded(start, end, out, operation === codes.ADDRESS_PART);
  }
  if (operation === codes.URL_NUMBER && !(tag === packed.TAG_INTEGER && isDigits(start + 1, end))) return 0;
  if (operation === codes.STYLE_NUMBER && tag === packed.TAG_BOOLEAN) return 0;
  const after = bare(tag, start, end, out);
  return operation === codes.TRUE_FALSE ? asTrueOrFalse(out, after) : after;
}

/** As `written`, for any value of a CSV or JSON file. */
function writtenCell(operation: i32, start: u32, end: u32, table: u32, out: u32): u32 {
  if (!hasRoom(start, end, out)) return 0;
  const tag = tagOf(start, end);
  if (operation === codes.JSON_VALUE) return jsonValue(tag, start, end, table, out);
  return csvCell(tag, start, end, table, out, operation === codes.CSV_ONLY_CELL);
}

function flush(out: u32, step: i32, row: i32): u32 {
  handedOver += out - codes.OUTPUT + u32(handOver(out, step, row));
  return codes.OUTPUT;
}

/** Renders the first `rows` rows of the piece. Returns the end of the output that has not been handed over. */
export function render(rows: i32, fields: i32): u32 {
  let out = <u32>codes.OUTPUT;
  let stepStart = out;
  let at = <u32>codes.PROGRAM;
  let starts = <u32>codes.STARTS;
  for (let row = 0; row < rows; ) {
    if (load<i32>(at, codes.STARTS_STEP)) stepStart = out;
    const lead = load<u32>(at, codes.LEAD);
    out = copy(lead, lead + load<u32>(at, codes.LEAD_LENGTH), out);
    const operation = load<i32>(at, codes.OPERATION);
    const field = starts + 4 * load<u32>(at, codes.FIELD);
    const start = load<u32>(field);
    const end = load<u32>(field, 4) - separatorLength;
    const afterStep = load<u32>(at, codes.NEXT);
    let next = at + codes.INSTRUCTION;
    let isDone = true;

    if (operation >= codes.TEXT && operation <= codes.STYLE_VALUE) {
      if (tagOf(start, end) !== packed.TAG_NULL) {
        out = written(operation, start, end, load<u32>(at, codes.TABLE), out);
        isDone = out !== 0;
      } else if (operation >= codes.CLASS) isDone = false;
      else if (operation !== codes.TEXT) {
        out = stepStart + load<u32>(at, codes.BEFORE_ATTRIBUTE);
        next = afterStep;
      }
    } else if (operation === codes.JUMP) next = afterStep;
    else if (operation === codes.END_OF_ROW) {
      if (out > <u32>codes.FLUSH_AT) out = flush(out, -1, row);
      row++;
      starts += 4 * fields;
      next = codes.PROGRAM;
    } else if (operation >= codes.CSV_CELL) {
      out = writtenCell(operation, start, end, load<u32>(at, codes.TABLE), out);
      isDone = out !== 0;
    } else if (operation === codes.CALL_OUT) isDone = false;
    else if (operation <= codes.WORD_IF_FALSE) {
      const passes = testOf(operation, start, end);
      isDone = passes !== UNSURE;
      if (passes === 0 && operation <= codes.IF_PRESENT) next = afterStep;
      else if (passes === 0) out -= load<u32>(at, codes.LEAD_LENGTH);
    } else if (operation === codes.END_OF_LIST) {
      // Quotes in items are escaped, so a quote here is the attribute's opening one: no item was written.
      if (load<u8>(out - 1) === QUOTE) out = stepStart + load<u32>(at, codes.BEFORE_ATTRIBUTE);
      else out = closeQuote(out - load<u32>(at, codes.TABLE));
    } else if (operation === codes.OPEN) store<u32>(at, handedOver + out, codes.TABLE);
    else if (operation === codes.CLOSE) {
      if (load<u32>(load<u32>(at, codes.TABLE), codes.TABLE) !== handedOver + out) next = afterStep;
      else if (out > <u32>codes.OUTPUT) out--;
      else dropLastByte();
    }

    if (!isDone) out = flush(stepStart, load<i32>(at, codes.STEP), row);
    at = isDone ? next : afterStep;
  }
  return out;
}
