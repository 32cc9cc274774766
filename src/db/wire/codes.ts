// How a server's rows are described to the kernel. The kernel's source imports this file too, so it holds nothing but numbers.

// How a row is framed.
/** PostgreSQL's DataRow: each value has a 32-bit length, which is -1 for NULL. */
export const DATA_ROW = 0;
/** MySQL's binary row: a bit for each NULL, and then values with a fixed width or a length of their own. */
export const BINARY_ROW = 1;

// A column is described by four bytes, at these offsets.
export const SPELLING = 0;
/** The bytes of each value, or 0 where a value has its own length. */
export const WIDTH = 1;
/** For an integer, 1 if it is signed. For a time, its number of decimals. */
export const DETAIL = 2;
export const COLUMN = 4;
/** MySQL's limit, and more than PostgreSQL's. Their table takes 16 KiB. */
export const MOST_COLUMNS = 4096;

// How a column spells its values. The kernel takes the usual values of each, and asks JavaScript for the others.
/** The kernel takes none of these. */
export const OTHER = 0;
export const TEXT = 1;
export const INTEGER_TEXT = 2;
/** A decimal or a float, as digits. */
export const NUMBER_TEXT = 3;
/** `t` or `f`. */
export const BOOLEAN_TEXT = 4;
/** Such as `2026-01-02 03:04:05.6+00`. */
export const TIMESTAMP_TEXT = 5;
/** With its lowest byte first. */
export const INTEGER = 6;
/** An integer of one byte, whose 0 and 1 are booleans. */
export const FLAG = 7;
export const DOUBLE = 8;
/** A year of two bytes, a month and a day. */
export const DATE = 9;
/** A date, then perhaps a byte each for the hour, minute and second, and then perhaps four for microseconds. */
export const TIMESTAMP = 10;
