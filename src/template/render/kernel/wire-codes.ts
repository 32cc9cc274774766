// The kernel's memory while it packs a server's rows. It has no use for STARTS then, so these count from there.

/** The address of the first row that was not packed. */
export const STOPPED_AT = 0;
export const COLUMNS = 16;
/** The column of each field, in 16 bits. */
export const FIELDS = COLUMNS + 4 * 4096;
/** Where each value of the current row starts and ends. */
export const PLACES = FIELDS + 2 * 1024;
