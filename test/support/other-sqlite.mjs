// For `node --import`: has every SQLite database report the version in SQLITE_VERSION.
import Sqlite from 'better-sqlite3';

const { prepare } = Sqlite.prototype;
Sqlite.prototype.prepare = function (sql) {
  return prepare.call(this, sql.replace('sqlite_version()', `'${process.env.SQLITE_VERSION}'`));
};
