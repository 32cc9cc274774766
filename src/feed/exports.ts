export type { ItemChange } from './callbacks.js';
export { type CopyResult, copyFeeds } from './copy.js';
export { type FeedValidators, type FetchedFeed, type FetchFeedOptions, fetchFeed } from './fetch/fetch-feed.js';
export { type ImportOptions, importFeed } from './import/import.js';
export { type ImportManyOptions, importFeeds } from './import/import-many.js';
export { type FeedSummary, listFeeds } from './list.js';
export type {
  Channel,
  Enclosure,
  Feed,
  FeedFormat,
  FeedHints,
  FieldPaths,
  FieldValues,
  Item,
  ItemImage,
  ItemWithFields,
} from './model.js';
export { writeOPML } from './opml.js';
export type { FeedOutcome, FeedReport, ImportResult } from './outcome.js';
export { type PruneOptions, type PruneResult, pruneItems } from './prune.js';
export { type ParseFeedOptions, parseFeed } from './read/parse.js';
export { type RefreshOptions, refreshFeeds, type WatchOptions, watchFeeds } from './refresh/refresh.js';
export { type RemovedFeed, removeFeeds } from './remove.js';
export { type SearchHit, type SearchOptions, searchItems } from './search.js';
