// Compares the files with the records of those that have run.
import { join } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import type { MigrationFile, MigrationFolder } from './files.js';
import { type MigrationRecord, RECORDS_TABLE } from './records.js';

interface Status {
  /** The files that have not run to their end, in order. One that stopped partway has a record. */
  waiting: { file: MigrationFile; record: MigrationRecord | undefined }[];
  errors: RowloomError[];
}

const conflict = (file: string, message: string): RowloomError =>
  new RowloomError('SCHEMA', message, { position: { file } });

function changedError({ path, name, number, checksum }: MigrationFile, record: MigrationRecord): RowloomError {
  if (record.name !== name) {
    const problem = `The number ${number} belongs to ${record.name}, which ran on ${record.startedAt} with other SQL`;
    return conflict(path, `${problem}. Restore that file, and put the change in one with a new number.`);
  }
  return conflict(
    path,
    `The file has changed since it ran on ${record.startedAt}. Restore it, and put the change in a new file.\n` +
      `If the database already matches it: UPDATE ${RECORDS_TABLE} SET checksum = '${checksum}' WHERE number = ${number}`,
  );
}

function goneError(folder: string, { name, number, startedAt, progress }: MigrationRecord): RowloomError {
  return conflict(
    join(folder, name),
    `The file ran${progress ? ' partway' : ''} on ${startedAt}, and is gone. Restore it, or use the version of the site ` +
      `that has it.\nTo forget it, which undoes nothing: DELETE FROM ${RECORDS_TABLE} WHERE number = ${number}`,
  );
}

function renumberedError({ path }: MigrationFile, { name, number }: MigrationRecord): RowloomError {
  return conflict(path, `The file has already run as ${name}, and would run again. Give it back the number ${number}.`);
}

function lateError({ path }: MigrationFile, { name, number }: MigrationRecord): RowloomError {
  const problem = `The file has not run, but ${name} has, so a new database would get them in another order`;
  return conflict(path, `${problem}. Give it a number above ${number}.`);
}

/** `records` are in the order of their numbers. */
export function statusOf({ path, files }: MigrationFolder, records: readonly MigrationRecord[]): Status {
  const byNumber = new Map(records.map((record) => [record.number, record]));
  const numbers = new Set(files.map(({ number }) => number));
  const gone = new Set(records.filter(({ number }) => !numbers.has(number)));
  const latest = records.at(-1);
  const { waiting, errors }: Status = { waiting: [], errors: [] };
  for (const file of files) {
    const record = byNumber.get(file.number);
    if (record && !record.progress) {
      if (record.checksum !== file.checksum) errors.push(changedError(file, record));
      continue;
    }
    const former = record ? undefined : [...gone].find(({ checksum }) => checksum === file.checksum);
    if (former) {
      gone.delete(former);
      errors.push(renumberedError(file, former));
    } else if (!record && latest && file.number < latest.number) errors.push(lateError(file, latest));
    else waiting.push({ file, record });
  }
  return { waiting, errors: [...errors, ...Array.from(gone, (record) => goneError(path, record))] };
}
