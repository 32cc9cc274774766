/** JSON has no room for a bigint, so one goes in as a string. */
export function jsonText(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, entry: unknown) => (typeof entry === 'bigint' ? String(entry) : entry), indent);
}
