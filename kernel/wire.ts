// AssemblyScript: turns the rows that a database server sent into packed rows.
//
// The caller describes the columns and fields, copies a piece of the rows to INPUT, and calls `repack`. The kernel
// packs the usual values of each column, and has JavaScript pack any other.
import { SEPARATOR, TAG_NULL } from '../src/db/packed-codes';
import * as wire from '../src/db/wire/codes';
import {
  COLUMN_TABLE,
  FIELD_COLUMNS,
  FLUSH_AT,
  INPUT,
  OUTPUT,
  PLACES,
  REFUSED,
  STOPPED_AT,
} from '../src/template/render/kernel/codes';
import { packed } from './wire-values';

/** Packs one value of the row at `row`, after the output up to `end`. Returns the new end, or REFUSED. */
declare function packValue(end: u32, row: u32, column: u32): u32;

/** Notes where a column's value starts and ends. A start of 0 means NULL. */
function place(column: u32, start: u32, end: u32): void {
  store<u32>(8 * column, start, PLACES);
  store<u32>(8 * column + 4, end, PLACES);
}

/** Finds the values of a DataRow, and says whether they fill it exactly. */
function placeDataRow(row: u32, end: u32, columns: u32): bool {
  let at = row + 7;
  for (let column: u32 = 0; column < columns; column++) {
    const length = bswap<i32>(load<i32>(at));
    at += 4;
    if (length < 0) place(column, 0, 0);
    else {
      place(column, at, at + length);
      at += length;
    }
    if (at > end) return false;
  }
  return at === end;
}

function placeBinaryRow(row: u32, end: u32, columns: u32): bool {
  const nulls = row + 5;
  let at = nulls + ((columns + 9) >> 3);
  for (let column: u32 = 0; column < columns; column++) {
    // MySQL's bitmap of NULLs leaves its first two bits unused.
    if (load<u8>(nulls + ((column + 2) >> 3)) & (1 << (<u8>((column + 2) & 7)))) {
      place(column, 0, 0);
      continue;
    }
    let length = <u32>load<u8>(wire.COLUMN * column + wire.WIDTH, COLUMN_TABLE);
    if (length === 0) length = load<u8>(at++);
    if (length === 0xfc) {
      length = load<u16>(at);
      at += 2;
    } else if (length > 0xfa) return false;
    place(column, at, at + length);
    at += length;
    if (at > end) return false;
  }
  return at === end;
}

function rowEnd(framing: i32, row: u32): u32 {
  return framing === wire.DATA_ROW ? row + 1 + bswap<u32>(load<u32>(row, 1)) : row + 4 + (load<u32>(row) & 0xffffff);
}

/**
 * Packs whole rows of the input, until there is none before `end` or the output is full, and leaves the address of
 * the next at STOPPED_AT. Returns the end of the output, or REFUSED if these rows cannot be packed.
 */
export function repack(end: u32, framing: i32, columns: u32, fields: u32): u32 {
  let out = <u32>OUTPUT;
  let row = <u32>INPUT;
  while (row + 5 <= end && out <= <u32>FLUSH_AT) {
    const next = rowEnd(framing, row);
    if (next > end) break;
    if (!(framing === wire.DATA_ROW ? placeDataRow(row, next, columns) : placeBinaryRow(row, next, columns)))
      return REFUSED;
    for (let field: u32 = 0; field < fields; field++) {
      const column = <u32>load<u16>(2 * field, FIELD_COLUMNS);
      const start = load<u32>(8 * column, PLACES);
      if (start === 0) store<u8>(out++, TAG_NULL);
      else {
        const past = packed(COLUMN_TABLE + wire.COLUMN * column, start, load<u32>(8 * column + 4, PLACES), out);
        out = past === 0 ? packValue(out, row, column) : past;
        if (out === REFUSED) return REFUSED;
      }
      store<u8>(out++, SEPARATOR);
    }
    row = next;
  }
  store<u32>(STOPPED_AT, row);
  return out;
}
