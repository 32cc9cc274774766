// `node scripts/servers.mjs <command…>` runs the command beside throwaway PostgreSQL and MariaDB servers,
// whose DSNs are in ROWLOOM_TEST_POSTGRES and ROWLOOM_TEST_MYSQL. Tests and benchmarks import it too.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const VARIABLES = { postgres: 'ROWLOOM_TEST_POSTGRES', mysql: 'ROWLOOM_TEST_MYSQL' };
export const INSTALL_ADVICE = 'On Debian or Ubuntu: sudo apt-get install postgresql mariadb-server';

const START_MS = 50_000;

function findProgram(name) {
  const debian = '/usr/lib/postgresql';
  const versions = fs.existsSync(debian) ? fs.readdirSync(debian).sort((a, b) => b - a) : [];
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...versions.map((v) => join(debian, v, 'bin'))];
  return [...folders, '/usr/sbin', '/usr/libexec'].map((folder) => join(folder, name)).find(fs.existsSync);
}

// Neither server is in UTC, so that tests notice a value that depends on the time zone.
const KINDS = {
  postgres: {
    installer: 'initdb',
    program: () => join(dirname(fs.realpathSync(findProgram('initdb'))), 'postgres'),
    database: 'postgres',
    secret: (password) => password,
    install: ({ data, secret }) => [
      ...['-D', data, '-U', 'rowloom', `--pwfile=${secret}`, '--auth=scram-sha-256'],
      ...['--no-sync', '--encoding=UTF8', '--locale=C', '--lc-ctype=C.UTF-8'],
    ],
    run: ({ data, port, key, cert }) => [
      ...['-D', data, '-h', '127.0.0.1', '-p', port, '-k', '', '-F', '--max_connections=300', '--lc_messages=C'],
      ...['--full_page_writes=off', '--timezone=Asia/Kathmandu'],
      ...(key ? ['--ssl=on', `--ssl_key_file=${key}`, `--ssl_cert_file=${cert}`] : []),
    ],
    ready: 'ready to accept connections',
    stopSignal: 'SIGINT',
  },
  mysql: {
    installer: 'mariadb-install-db',
    program: () => findProgram('mariadbd'),
    database: 'rowloom',
    secret: (password) => `CREATE DATABASE IF NOT EXISTS rowloom;
      GRANT ALL ON *.* TO rowloom@'127.0.0.1' IDENTIFIED BY '${password}' WITH GRANT OPTION;\n`,
    install: ({ data }) => [...mariadbBasics(data), '--skip-test-db', '--auth-root-authentication-method=socket'],
    run: ({ data, port, secret, key, cert }) => [
      ...mariadbBasics(data),
      ...['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(data, 's')}`, `--init-file=${secret}`],
      ...['--character-set-server=utf8mb4', '--default-time-zone=+05:45', '--max-connections=300'],
      ...(key ? [`--ssl-key=${key}`, `--ssl-cert=${cert}`] : []),
    ],
    ready: 'ready for connections',
    stopSignal: 'SIGTERM',
  },
};

const mariadbBasics = (data) => [
  ...['--no-defaults', `--datadir=${data}`, `--tmpdir=${dirname(data)}`, '--skip-name-resolve', '--debug-no-sync'],
  ...['--innodb-log-file-size=16M', '--innodb-flush-log-at-trx-commit=0', '--innodb-doublewrite=0'],
];

/** Whether this machine has the server for `dialect`, which is 'postgres' or 'mysql'. */
export function isInstalled(dialect) {
  return Boolean(findProgram(KINDS[dialect].installer) && KINDS[dialect].program());
}

/** PostgreSQL refuses to run as root. */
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
  #place = { data: join(this.#folder, 'data') };
  #child;
  #atExit = () => {
    this.#child?.kill(this.#kind === KINDS.postgres ? 'SIGQUIT' : 'SIGKILL');
    fs.rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  };

  constructor(dialect) {
    this.dialect = dialect;
    this.#kind = KINDS[dialect];
    process.on('exit', this.#atExit);
  }

  get dsn() {
    return `${this.dialect}://rowloom:${this.#password}@127.0.0.1:${this.#place.port}/${this.#kind.database}`;
  }

  async install(tls) {
    this.#handOver(this.#folder);
    for (const [name, content] of Object.entries({ secret: this.#kind.secret(this.#password), ...tls })) {
      this.#place[name] = join(this.#folder, name);
      fs.writeFileSync(this.#place[name], content, { mode: 0o600 });
      this.#handOver(this.#place[name]);
    }
    const [status] = await once(
      this.#spawn(findProgram(this.#kind.installer), this.#kind.install(this.#place)),
      'exit',
    );
    if (status !== 0) throw new Error(`${this.#kind.installer} failed:\n${this.#log()}`);
  }

  /** Resolves once the server takes connections. After `stop`, it has the same port and data. */
  async start() {
    if (this.#child) return;
    const first = this.#place.port === undefined;
    for (let attempt = 1; ; attempt++) {
      if (first) this.#place.port = await freePort();
      this.#spawn(this.#kind.program(), this.#kind.run(this.#place));
      for (const deadline = Date.now() + START_MS; this.#child && Date.now() < deadline; await sleep(20)) {
        if (this.#log().includes(this.#kind.ready)) return;
      }
      // Another program can take the port before the server does.
      if (this.#child || attempt === 3) throw new Error(`The ${this.dialect} server did not start:\n${this.#log()}`);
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

/** Starts a new server on a free loopback port. `tls` is `{ key, cert }` in PEM. Call `remove()` when done. */
export async function startServer(dialect, { tls } = {}) {
  if (!isInstalled(dialect)) throw new Error(`The ${dialect} server is not installed. ${INSTALL_ADVICE}`);
  const server = new Server(dialect);
  try {
    await server.install(tls);
    await server.start();
    return server;
  } catch (error) {
    await server.remove();
    throw error;
  }
}

async function runBesideServers([command, ...args]) {
  let child;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => (child ? child.kill(signal) : process.exit(128 + constants.signals[signal])));
  }
  const servers = await Promise.all(Object.keys(VARIABLES).map((dialect) => startServer(dialect)));
  const dsns = Object.fromEntries(servers.map(({ dialect, dsn }) => [VARIABLES[dialect], dsn]));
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
