import { expect } from 'vitest';
import { RowloomError } from '../../src/base/errors.js';

/** Asserts that `action` throws a RowloomError with this code, whose message holds `part`. */
export function expectError(action: () => unknown, code: string, part: string | RegExp) {
  let thrown: unknown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(RowloomError);
  expect((thrown as RowloomError).message).toMatch(part);
  expect((thrown as RowloomError).code).toBe(code);
}
