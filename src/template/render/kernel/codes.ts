// What the kernel and its caller agree on. The kernel's source imports this file too, so it holds nothing but numbers.

// An instruction writes its lead, which is fixed markup, and then does one of these.
export const END_OF_ROW = 0;
/** Goes on at `NEXT`. */
export const JUMP = 1;
/** Has JavaScript do the step. Any instruction that meets a value which it cannot handle does the same. */
export const CALL_OUT = 2;
/** Escapes a value. NULL gives nothing. */
export const TEXT = 3;
/** Escapes a value. For NULL, this and the next five operations remove the whole attribute from the output. */
export const ATTRIBUTE = 4;
/** A value that is a whole URL. */
export const URL = 5;
/** Percent-encodes a value. */
export const URL_PART = 6;
/** As `URL_PART`, where only digits are known to need no rewriting. */
export const URL_NUMBER = 7;
/** As `URL_PART`, in an address such as that of `mailto:`, which keeps + and @. */
export const ADDRESS_PART = 8;
/** As `ATTRIBUTE`, with 1 and 0 as true and false. */
export const TRUE_FALSE = 9;
/** Escapes a value that is neither NULL nor empty. This and the next two operations leave NULL to JavaScript. */
export const CLASS = 10;
/** A number, ahead of a unit of CSS. */
export const STYLE_NUMBER = 11;
/** A number, a word or a hexadecimal colour. */
export const STYLE_VALUE = 12;
// These go on at `NEXT` if their test fails.
export const IF_TRUE = 13;
export const IF_FALSE = 14;
export const IF_PRESENT = 15;
// These take their own lead back if their test fails, and go on.
export const WORD_IF_TRUE = 16;
export const WORD_IF_FALSE = 17;
/** Ends an attribute whose items each end in a separator, or takes it back if it has none. */
export const END_OF_LIST = 18;
/** Goes on to the following instruction, where `JUMP` would leave the step. */
export const LEAD_ONLY = 19;
/** Notes where an XML element's content starts. */
export const OPEN = 20;
/** If that content is empty, takes the `>` back and goes on. Otherwise goes on at `NEXT`. */
export const CLOSE = 21;
// These write any value of a CSV or JSON file, NULL too. Their escape table is for text that stands between quotes.
export const CSV_CELL = 22;
/** The one cell of a line, which must not be left empty. */
export const CSV_ONLY_CELL = 23;
export const JSON_VALUE = 24;

// An instruction is nine 32-bit words, at these offsets. Addresses count from the start of the kernel's memory.
export const OPERATION = 0;
export const LEAD = 4;
export const LEAD_LENGTH = 8;
export const FIELD = 12;
/**
 * The address of the escape table. Three operations use the word otherwise: `OPEN` stores its position in the output
 * here, `CLOSE` has the address of its `OPEN`, and `END_OF_LIST` has the separator's length.
 */
export const TABLE = 16;
/** The number by which JavaScript knows the step. */
export const STEP = 20;
/** The instruction after the step. */
export const NEXT = 24;
/** How many of the step's bytes come ahead of its attribute. */
export const BEFORE_ATTRIBUTE = 28;
/** 1 for the first instruction of a step. */
export const STARTS_STEP = 32;
export const INSTRUCTION = 36;

// An escape table: two 16-byte masks, by a byte's low and high half, that share a bit if the byte needs a look;
// whether U+FFFE and U+FFFF are forbidden; then 8 bytes for each character below 256, the last being its length.
export const HIGH_MASKS = 16;
export const IS_XML = 32;
export const REPLACEMENTS = 48;
export const ESCAPE_TABLE = 48 + 256 * 8;

// The memory, which has this one size. Each region has room for a vector that reaches past its end.
export const MOST_FIELDS = 1024;
export const NEEDS = 1024;
export const DOUBTS = NEEDS + MOST_FIELDS;
export const PROGRAM = DOUBTS + MOST_FIELDS;
export const PROGRAM_SIZE = 256 * 1024;
export const INPUT = PROGRAM + PROGRAM_SIZE + 64;
/** Rows are taken in pieces of this size, which stay in the processor's cache. */
export const PIECE = 32 * 1024;
/** The address of each value of the piece, and then of the one that would follow. */
export const STARTS = INPUT + PIECE + 64;
export const OUTPUT = STARTS + 4 * (PIECE + 64);
/** The output is handed over at the end of the row that takes it past this. */
export const FLUSH_AT = OUTPUT + 64 * 1024;
/** No value is written past this. A row's leads may be, which is why a program's size follows. */
export const OUTPUT_END = OUTPUT + 512 * 1024;
export const MEMORY_SIZE = OUTPUT_END + PROGRAM_SIZE + 64;

/** Returned in place of an address if a server's rows cannot be packed. */
export const REFUSED = 1;

// Packing a server's rows has no use for STARTS, so these lie in that region.
/** The address of the first row that was not packed. */
export const STOPPED_AT = STARTS;
/** The column of each field, in 16 bits. */
export const FIELD_COLUMNS = STOPPED_AT + 16;
/** The table that describes the columns, which db/wire/codes.ts explains. */
export const COLUMN_TABLE = FIELD_COLUMNS + 2 * MOST_FIELDS;
/** Where each value of the current row starts and ends. */
export const PLACES = COLUMN_TABLE + 16 * 1024;
