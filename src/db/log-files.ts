/** The logs that SQLite may keep beside a database's file. */
export const logFilesOf = (file: string): string[] => ['-wal', '-shm', '-journal'].map((suffix) => file + suffix);
