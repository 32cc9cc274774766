/** Whether `await` would wait for a value: a promise, or any other object with a `then` method. */
export const isThenable = (value: unknown): boolean =>
  typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
