// The command's help lists these, and must not load the readers to do so.

export const LOADED_TYPES = ['text', 'integer', 'number', 'boolean', 'date', 'datetime', 'json', 'bytes'] as const;
export const DATA_FORMATS = ['csv', 'tsv', 'json', 'jsonl', 'xlsx', 'html', 'feed', 'opml'] as const;
