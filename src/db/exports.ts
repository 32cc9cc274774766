export { baseDB, connect, type DatabaseHandle, type DatabaseTarget } from './connect.js';
export type { Connection } from './connection.js';
export type { Dialect, ParameterValue, Row, RunResult, SqlParameters, SqlValue } from './driver.js';
export type { ConnectOptions } from './options.js';
