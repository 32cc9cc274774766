const MOST_LISTED = 20;

/** Names for a message, which must stay short however many there are. */
export function listed<Item>(
  items: readonly Item[],
  nameOf: (item: Item) => string = String,
  separator = ', ',
): string {
  const more = items.length > MOST_LISTED ? `${separator}and ${items.length - MOST_LISTED} more` : '';
  return items.slice(0, MOST_LISTED).map(nameOf).join(separator) + more;
}
