const MOST_LISTED = 12;

/** Names for a message, which must stay short however many there are. */
export function listed(names: readonly string[], separator = ', '): string {
  const more = names.length > MOST_LISTED ? `${separator}and ${names.length - MOST_LISTED} more` : '';
  return names.slice(0, MOST_LISTED).join(separator) + more;
}
