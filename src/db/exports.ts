export { baseDB, connect, type DatabaseHandle, type DatabaseTarget } from './connect.js';
export type { Connection } from './connection.js';
export type { ParameterValue, Row, RunResult, SqlParameters, SqlValue } from './driver.js';
export type { ConnectOptions } from './options.js';
export type { RowChange } from './tables/changes.js';
export type { Dialect } from './traits.js';
