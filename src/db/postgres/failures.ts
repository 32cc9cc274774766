// What PostgreSQL's errors mean, by their SQLSTATE.
import type Pg from 'pg';
import { codeOf, messageOf } from '../../base/errors.js';
import type { ParameterValue } from '../driver.js';
import type { DriverError, Obstacle, Violation } from '../errors.js';
import { ONE_STATEMENT } from '../errors.js';
import type { Diagnosis } from '../pool/session.js';

/** A negative LIMIT or OFFSET, a bad regular expression, and a LIKE pattern that ends in its escape. */
const BAD_OPERANDS = new Set(['2201W', '2201X', '2201B', '22025']);
/** A read-only transaction, a full disk and a failing one. */
const STORAGE_FAILURES = new Set(['25006', '53100', '58030']);

function blamesValue(error: Pg.DatabaseError, values: readonly ParameterValue[]): boolean {
  // A position points at a literal in the SQL.
  if (values.length === 0 || !error.code?.startsWith('22') || error.position) return false;
  if (BAD_OPERANDS.has(error.code) || /\$\d/.test(error.where ?? '')) return true;
  return values.some((value) => typeof value === 'string' && error.message.endsWith(`"${value}"`));
}

export function diagnose(error: unknown, values: readonly ParameterValue[]): Diagnosis {
  const state = codeOf(error) ?? '';
  const { hint, severity } = error as Pg.DatabaseError;
  const message = messageOf(error) + (hint ? `. ${hint}` : '');
  if (state.startsWith('57P') || severity === 'FATAL' || /^E[A-Z]+$/.test(state))
    return { code: 'CONNECTION', message };
  if (state === '57014') return { code: 'LIMIT', message };
  if (state === '25P02') return { code: 'STATE', message };
  if (STORAGE_FAILURES.has(state)) return { code: 'STORAGE', message };
  if (blamesValue(error as Pg.DatabaseError, values)) return { code: 'PARAMETER', message };
  if (state === '42P18') return { code: 'SQL', message: `${message}. Give it a type, as in CAST(:name AS text)` };
  return { code: 'SQL', message: message.includes('multiple commands') ? ONE_STATEMENT : message };
}

export const POSTGRES_OBSTACLES: Readonly<Record<string, Obstacle>> = {
  '25006': 'readOnly',
  '40001': 'conflict',
  '40P01': 'conflict',
  '42501': 'readOnly',
  '55P03': 'lockTimeout',
};

export function postgresViolation(
  { code, message, column, constraint, detail, table }: DriverError,
  verb: string,
): Violation | undefined {
  const key = /\((.*?)\)=\(/s.exec(detail ?? '')?.[1];
  const evidence = key ?? (constraint?.startsWith(`${table}_`) ? constraint.slice(table?.length) : constraint);
  if (code === '23505' || code === '23P01') return { kind: 'unique', evidence };
  if (code === '23502') return { kind: 'missing', evidence: column };
  if (code === '23514') return { kind: 'check', evidence };
  if (code === '23001') return { kind: 'inUse' };
  if (code === '23503')
    return verb === 'delete' || /still referenced/.test(detail ?? '')
      ? { kind: 'inUse' }
      : { kind: 'unknown', evidence };
  if (code === 'P0001') return { kind: 'raised', evidence: message };
  if (code === '22001' || code === '54000') return { kind: 'long' };
  if (code === '22003' || code === '22008') return { kind: 'range' };
  return /^22/.test(String(code)) ? { kind: 'type' } : undefined;
}
