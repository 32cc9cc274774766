// `node scripts/servers.mjs <command…>` runs the command beside throwaway database servers, whose DSNs are in the
// VARIABLES below: PostgreSQL and MariaDB, and MySQL and PgBouncer where they are installed. ROWLOOM_SERVERS, such as
// "postgres,pgbouncer", chooses others. Tests and benchmarks import this file too.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const VARIABLES = {
  postgres: 'ROWLOOM_TEST_POSTGRES',
  mysql: 'ROWLOOM_TEST_MYSQL',
  'oracle-mysql': 'ROWLOOM_TEST_ORACLE_MYSQL',
  pgbouncer: 'ROWLOOM_TEST_PGBOUNCER',
};
export const INSTALL_ADVICE = 'On Debian or Ubuntu: sudo apt-get install postgresql mariadb-server';

const START_MS = 50_000;

/** The copies of a program, in the folder that the variable `setting` names, or else in the usual ones. */
function findPrograms(name, setting) {
  if (process.env[setting]) {
    const program = resolve(process.env[setting], name);
    if (!fs.existsSync(program)) throw new Error(`${setting} names a folder that has no ${name}.`);
    return [program];
  }
  const debian = '/usr/lib/postgresql';
  const versions = fs.existsSync(debian) ? fs.readdirSync(debian).sort((a, b) => b - a) : [];
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...versions.map((v) => join(debian, v, 'bin'))];
  return [...folders, '/usr/sbin', '/usr/libexec'].map((folder) => join(folder, name)).filter(fs.existsSync);
}

/** MariaDB installs a mysqld too. */
const isOracleMysql = (program) => !/mariadb/i.test(spawnSync(program, ['--version'], { encoding: 'utf8' }).stdout);
const findMysql = () => findPrograms('mysqld', 'ROWLOOM_MYSQL_BIN').find(isOracleMysql);
const findInitdb = () => findPrograms('initdb', 'ROWLOOM_POSTGRES_BIN')[0];

// No server is in UTC, so that tests notice a value that depends on the time zone.
const KINDS = {
  postgres: {
    scheme: 'postgres',
    installer: findInitdb,
    program: () => join(dirname(fs.realpathSync(findInitdb())), 'postgres'),
    database: 'postgres',
    secret: (password) => password,
    install: ({ data, secret }) => [
      ...['-D', data, '-U', 'rowloom', `--pwfile=${secret}`, '--auth=scram-sha-256'],
      ...['--no-sync', '--encoding=UTF8', '--locale=C', '--lc-ctype=C.UTF-8'],
    ],
    run: ({ data, port, key, cert }) => [
      ...['-D', data, '-h', '127.0.0.1', '-p', port, '-k', data, '-F', '--max_connections=300', '--lc_messages=C'],
      ...['--full_page_writes=off', '--timezone=Asia/Kathmandu'],
      ...(key ? ['--ssl=on', `--ssl_key_file=${key}`, `--ssl_cert_file=${cert}`] : []),
    ],
    ready: 'ready to accept connections',
    stopSignal: 'SIGINT',
    // Unlike SIGKILL, this ends its other processes too.
    killSignal: 'SIGQUIT',
  },
  mysql: {
    scheme: 'mysql',
    installer: () => findPrograms('mariadb-install-db')[0],
    program: () => findPrograms('mariadbd')[0],
    database: 'rowloom',
    secret: (password) => `CREATE DATABASE IF NOT EXISTS rowloom;
      GRANT ALL ON *.* TO rowloom@'127.0.0.1' IDENTIFIED BY '${password}' WITH GRANT OPTION;\n`,
    install: ({ data }) => [...mariadbBasics(data), '--skip-test-db', '--auth-root-authentication-method=socket'],
    run: (layout) => [...mariadbBasics(layout.data), ...mysqlServing(layout)],
    ready: 'ready for connections',
    stopSignal: 'SIGTERM',
  },
  'oracle-mysql': {
    scheme: 'mysql',
    advice: 'Put its mysqld on PATH, or name its folder in ROWLOOM_MYSQL_BIN.',
    installer: findMysql,
    program: findMysql,
    database: 'rowloom',
    secret: (password) => `CREATE DATABASE IF NOT EXISTS rowloom;
      CREATE USER IF NOT EXISTS rowloom@'127.0.0.1' IDENTIFIED BY '${password}';
      GRANT ALL ON *.* TO rowloom@'127.0.0.1' WITH GRANT OPTION;
      ALTER USER root@localhost ACCOUNT LOCK;\n`,
    install: ({ data }) => [...mysqlBasics(data), '--initialize-insecure'],
    run: (layout) => [
      ...mysqlBasics(layout.data),
      ...mysqlServing(layout),
      ...['--loose-mysqlx=0', '--collation-server=utf8mb4_0900_ai_ci', '--cte-max-recursion-depth=100000000'],
    ],
    ready: 'ready for connections',
    stopSignal: 'SIGTERM',
  },
  // In transaction mode and with few server connections, so that its clients do share them.
  pgbouncer: {
    scheme: 'postgres',
    advice: 'On Debian or Ubuntu: sudo apt-get install pgbouncer',
    program: () => findPrograms('pgbouncer', 'ROWLOOM_PGBOUNCER_BIN')[0],
    database: 'postgres',
    secret: (password) => `"rowloom" "${password}"\n`,
    configuration: ({ port, secret, upstreamPort }) =>
      [
        ...['[databases]', `* = host=127.0.0.1 port=${upstreamPort}`, '[pgbouncer]'],
        ...['listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir =', `auth_file = ${secret}`],
        ...['auth_type = scram-sha-256', 'pool_mode = transaction', 'default_pool_size = 3', 'max_client_conn = 300'],
        ...['log_connections = 0', 'log_disconnections = 0', ''],
      ].join('\n'),
    run: ({ configuration }) => [configuration],
    ready: 'process up',
    stopSignal: 'SIGQUIT',
  },
};

const mysqlServing = ({ data, port, secret, key, cert }) => [
  ...['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(data, 's')}`, `--init-file=${secret}`],
  ...['--character-set-server=utf8mb4', '--default-time-zone=+05:45', '--max-connections=300'],
  ...(key ? [`--ssl-key=${key}`, `--ssl-cert=${cert}`] : []),
];

const mysqlBasics = (data) => [
  ...['--no-defaults', `--datadir=${data}`, `--tmpdir=${dirname(data)}`, '--skip-name-resolve', '--skip-log-bin'],
  ...['--innodb-redo-log-capacity=16M', '--innodb-flush-log-at-trx-commit=0', '--innodb-doublewrite=0'],
  ...['--innodb-flush-method=nosync', '--performance-schema=0'],
];

const mariadbBasics = (data) => [
  ...['--no-defaults', `--datadir=${data}`, `--tmpdir=${dirname(data)}`, '--skip-name-resolve', '--debug-no-sync'],
  ...['--innodb-log-file-size=16M', '--innodb-flush-log-at-trx-commit=0', '--innodb-doublewrite=0'],
];

/** Whether this machine has the server `name`, a key of VARIABLES. 'mysql' is MariaDB. */
export function isInstalled(name) {
  const { installer, program } = KINDS[name];
  return Boolean((!installer || installer()) && program());
}

/** PostgreSQL, MySQL and PgBouncer refuse to run as root. */
function serverUser() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return String(port);
}

class Server {
  #kind;
  #user = serverUser();
  #folder = fs.mkdtempSync(join(tmpdir(), 'rowloom-db-'));
  #password = `pw-${randomBytes(9).toString('hex')}`;
  #layout = { data: join(this.#folder, 'data') };
  #child;
  #atExit = () => {
    this.#child?.kill(this.#kind.killSignal ?? 'SIGKILL');
    fs.rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  };

  constructor(name, upstream) {
    this.name = name;
    this.#kind = KINDS[name];
    if (upstream) {
      this.#password = upstream.#password;
      this.#layout.upstreamPort = upstream.#layout.port;
    }
    process.on('exit', this.#atExit);
  }

  get dsn() {
    return `${this.#kind.scheme}://rowloom:${this.#password}@127.0.0.1:${this.#layout.port}/${this.#kind.database}`;
  }

  async install(tls) {
    this.#handOver(this.#folder);
    for (const [name, content] of Object.entries({ secret: this.#kind.secret(this.#password), ...tls })) {
      this.#write(name, content);
    }
    const installer = this.#kind.installer?.();
    if (!installer) return;
    const [status] = await once(this.#spawn(installer, this.#kind.install(this.#layout)), 'exit');
    if (status !== 0) throw new Error(`${installer} failed:\n${this.#log()}`);
  }

  /** Resolves once the server takes connections. After `stop`, it has the same port and data. */
  async start() {
    if (this.#child) return;
    const first = this.#layout.port === undefined;
    for (let attempt = 1; ; attempt++) {
      if (first) this.#layout.port = await freePort();
      if (this.#kind.configuration) this.#write('configuration', this.#kind.configuration(this.#layout));
      this.#spawn(this.#kind.program(), this.#kind.run(this.#layout));
      for (const deadline = Date.now() + START_MS; this.#child && Date.now() < deadline; await sleep(20)) {
        if (this.#log().includes(this.#kind.ready)) return;
      }
      // Another program can take the port before the server does.
      if (this.#child || attempt === 3) throw new Error(`The ${this.name} server did not start:\n${this.#log()}`);
    }
  }

  /** Shuts down, cutting every connection, and keeps the data. */
  async stop() {
    if (!this.#child) return;
    this.#child.kill(this.#kind.stopSignal);
    await once(this.#child, 'exit');
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  /** Stops the server and deletes its data. */
  async remove() {
    const exited = this.#child && once(this.#child, 'exit');
    process.off('exit', this.#atExit);
    this.#atExit();
    await exited;
  }

  #write(name, content) {
    this.#layout[name] = join(this.#folder, name);
    fs.writeFileSync(this.#layout[name], content, { mode: 0o600 });
    this.#handOver(this.#layout[name]);
  }

  #handOver(path) {
    if (this.#user.uid !== undefined) fs.chownSync(path, this.#user.uid, this.#user.gid);
  }

  #spawn(program, args) {
    const log = fs.openSync(join(this.#folder, 'log'), 'w');
    const env = { PATH: process.env.PATH, LC_ALL: 'C' };
    this.#child = spawn(program, args, { ...this.#user, cwd: this.#folder, env, stdio: ['ignore', log, log] });
    fs.closeSync(log);
    return this.#child.on('exit', () => {
      this.#child = undefined;
    });
  }

  #log() {
    return fs.readFileSync(join(this.#folder, 'log'), 'utf8');
  }
}

/**
 * Starts a new server on a free loopback port. `tls` is `{ key, cert }` in PEM, and `upstream` the PostgreSQL server
 * for a PgBouncer. Call `remove()` when done.
 */
export async function startServer(name, { tls, upstream } = {}) {
  if (!isInstalled(name))
    throw new Error(`The ${name} server is not installed. ${KINDS[name].advice ?? INSTALL_ADVICE}`);
  const server = new Server(name, upstream);
  try {
    await server.install(tls);
    await server.start();
    return server;
  } catch (error) {
    await server.remove();
    throw error;
  }
}

function chosenServers() {
  const names = process.env.ROWLOOM_SERVERS?.match(/[^,\s]+/g);
  if (!names) return ['postgres', 'mysql', ...['oracle-mysql', 'pgbouncer'].filter(isInstalled)];
  const unknown = names.find((name) => !Object.hasOwn(KINDS, name));
  if (unknown) throw new Error(`ROWLOOM_SERVERS names "${unknown}". Choose from ${Object.keys(KINDS).join(', ')}.`);
  return names;
}

function startServers(names) {
  const started = new Map();
  const start = (name) => {
    if (started.has(name)) return started.get(name);
    const upstream = name === 'pgbouncer' ? start('postgres') : Promise.resolve();
    started.set(
      name,
      upstream.then((upstream) => startServer(name, { upstream })),
    );
    return started.get(name);
  };
  for (const name of names) start(name);
  return Promise.all(started.values());
}

async function runBesideServers([command, ...args]) {
  let child;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => (child ? child.kill(signal) : process.exit(128 + constants.signals[signal])));
  }
  const servers = await startServers(chosenServers());
  const dsns = Object.fromEntries(servers.map(({ name, dsn }) => [VARIABLES[name], dsn]));
  child = spawn(command, args, { stdio: 'inherit', env: { ...process.env, ...dsns } });
  const [status, signal] = await once(child, 'exit');
  await Promise.all(servers.map((server) => server.remove()));
  return status ?? 128 + constants.signals[signal];
}

if (
  process.argv[1] &&
  fs.existsSync(process.argv[1]) &&
  fs.realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)
) {
  if (process.argv.length < 3) {
    console.error('Name a command, as in: node scripts/servers.mjs npm test');
    process.exit(2);
  }
  runBesideServers(process.argv.slice(2)).then(process.exit, (error) => {
    console.error(error.message);
    process.exit(1);
  });
}
