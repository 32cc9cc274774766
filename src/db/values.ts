/** An integer as a number where that is exact, else as a bigint. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** A date as `2026-01-02T03:04:05Z`, with milliseconds only when there are some. */
export function dateText(date: Date): string {
  return date.toISOString().replace('.000Z', 'Z');
}
