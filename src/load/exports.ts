// The entry point `rowloom/formats`. It is here because loading is the higher of the two layers that it offers.
export type { RowChange } from '../db/tables/changes.js';
export * from '../formats/exports.js';
export { type LoadedTable, loadTable } from './load-table.js';
export type { LoadedType, LoadProgress, LoadTableOptions } from './options.js';
export type { LoadedColumn } from './plan.js';
export type { LoadSource } from './sources/kinds.js';
