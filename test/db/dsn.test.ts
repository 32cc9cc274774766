import { posix, win32 } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseDsn } from '../../src/db/dsn.js';
import { available, connectForTest, freshDatabase } from '../support/databases.js';

const windows = { sep: win32.sep, resolve: (path: string) => win32.resolve('D:\\work', path) };

describe('a SQLite path on Windows', () => {
  it.each([
    ['C:\\data\\app.db', 'C:\\data\\app.db'],
    ['c:/data/app.db', 'c:\\data\\app.db'],
    ['C://data//app.db', 'C:\\data\\app.db'],
    ['C:\\Users\\me@work\\host=a.db', 'C:\\Users\\me@work\\host=a.db'],
    ['sqlite:C:\\data\\app.db', 'C:\\data\\app.db'],
    ['sqlite:/C:/data/app.db', 'C:\\data\\app.db'],
    ['sqlite://C:/data/app.db', 'C:\\data\\app.db'],
    ['sqlite:///C:/data/app.db', 'C:\\data\\app.db'],
    ['sqlite:///C:\\my data\\app.db', 'C:\\my data\\app.db'],
    ['sqlite:.\\app.db', 'D:\\work\\app.db'],
    ['file:///C:/my%20data/app.db', 'C:\\my data\\app.db'],
    ['file:/C:/data/app.db', 'C:\\data\\app.db'],
    ['file://server/share/app.db', '\\\\server\\share\\app.db'],
    ['\\\\server\\share\\app.db', '\\\\server\\share\\app.db'],
    ['sqlite:////server/share/app.db', '\\\\server\\share\\app.db'],
    ['\\\\?\\C:\\data\\app.db', '\\\\?\\C:\\data\\app.db'],
  ])('%s is %s', (dsn, file) => {
    expect(parseDsn(dsn, windows)).toEqual({ dialect: 'sqlite', file });
  });

  it('is an ordinary path elsewhere', () => {
    expect(parseDsn('sqlite:///C:/app.db', posix)).toEqual({ dialect: 'sqlite', file: '/C:/app.db' });
  });

  it("does not take a server's address for a file", () => {
    expect(() => parseDsn('me:secret@host/app', windows)).toThrow(/looks like a server/);
    expect(() => parseDsn('u:secret@host/app', windows)).toThrow(/looks like a server/);
  });
});

describe("a server's address without a host", () => {
  it.each([
    ['postgres://me@/app?host=/run/pg', 'postgres:///app?host=%2Frun%2Fpg&user=me'],
    ['postgresql://me:p%40ss%20w+rd@:5433/app', 'postgresql:///app?user=me&password=p%40ss+w%2Brd&port=5433'],
    ['postgres://:5433', 'postgres:///?port=5433'],
    ['postgres://me@?dbname=app', 'postgres:///?dbname=app&user=me'],
    ['postgres://me@/app?user=other', 'postgres:///app?user=other'],
    ['postgres://:secret@db/app', 'postgres://:secret@db/app'],
    ['mysql://me:secret@/app?socketPath=/run/my.sock', 'mysql://me:secret@localhost/app?socketPath=/run/my.sock'],
  ])('%s is %s', (dsn, href) => {
    expect(parseDsn(dsn).url.href).toBe(href);
  });

  it('is not what a password with @/ in it makes', () => {
    expect(() => parseDsn('postgres://me:pa@/ss@db/app')).toThrow(/Percent-encode/);
  });

  it.skipIf(!available('postgres'))("reaches PostgreSQL's socket", async () => {
    const dsn = await freshDatabase('postgres');
    const { username, password, port, pathname } = new URL(dsn);
    const { folder } = await connectForTest(dsn).getAsync(
      "SELECT current_setting('unix_socket_directories') AS folder",
    );
    const db = connectForTest(`postgres://${username}:${password}@:${port}${pathname}?host=${folder}`);
    const found = await db.getAsync('SELECT current_user::text AS who, inet_client_addr() AS address');
    expect(found).toEqual({ who: username, address: null });
  });

  it.skipIf(!available('mysql'))("reaches MySQL's socket", async () => {
    const admin = connectForTest(await freshDatabase('mysql'));
    const { socket, name } = await admin.getAsync('SELECT @@socket AS socket, database() AS name');
    await admin.execAsync(`CREATE USER ${name}@localhost IDENTIFIED BY 'secret'`);
    onTestFinished(() => admin.execAsync(`DROP USER ${name}@localhost`));
    const db = connectForTest(`mysql://${name}:secret@/?socketPath=${socket}`);
    expect(await db.getAsync('SELECT current_user() AS who')).toEqual({ who: `${name}@localhost` });
  });
});
