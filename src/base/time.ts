/** The one spelling of an instant: ISO 8601 in UTC, with milliseconds only where there are some. */
export const isoText = (date: Date): string => date.toISOString().replace('.000Z', 'Z');
