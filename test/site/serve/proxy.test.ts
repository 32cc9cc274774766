// Runs the recipes in docs/guides/deploy.md with a real nginx.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { delimiter, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { connectForTest } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { database, rowsOf, URLENCODED } from '../forms/posting.js';
import { SITE, served, sql } from '../sites.js';
import { BREAKING, COUNTING, patiently, showing } from './serving.js';

const nginx = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'nginx'))
  .find((path) => existsSync(path));

const docs = readFileSync('docs/guides/deploy.md', 'utf8');
const [SERVER, WITH_PASSWORDS] = Array.from(docs.matchAll(/```nginx\n(.*?)```/gs), ([, code]) => code);
const url = /--url (https:\S+)/.exec(docs)?.[1];

async function startProxy(upstream: string, settings = SERVER, users = '') {
  const folder = tempFolder({ users });
  const [cert, key, socketPath] = ['cert.pem', 'key.pem', 'in.sock'].map((name) => join(folder, name));
  const subject = ['-subj', '/CN=example.org', '-addext', 'subjectAltName=DNS:example.org'];
  const kind = ['-x509', '-nodes', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1'];
  execFileSync('openssl', ['req', ...kind, ...subject, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  const recipe = settings
    .replace('/etc/nginx/users', `"${join(folder, 'users')}"`)
    .replace('127.0.0.1:3000', upstream)
    .replace('listen 443', `listen "unix:${socketPath}"`)
    .replace('/etc/ssl/example.org.pem', `"${cert}"`)
    .replace('/etc/ssl/example.org.key', `"${key}"`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const config = `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${temporary.join(' ')} ${recipe} }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const child = spawn(nginx as string, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(child, 'exit');
  onTestFinished(async () => void (await Promise.all([child.kill(), exited])));
  await expect.poll(() => existsSync(join(folder, 'nginx.pid')), patiently).toBe(true);
  const options = { socketPath, servername: 'example.org', ca: readFileSync(cert), agent: false };
  return (path: string, headers = {}, body?: string) =>
    request({ ...options, path, method: body ? 'POST' : 'GET', headers: { host: 'example.org', ...headers } }).end(
      body,
    );
}

it.skipIf(!nginx)('works behind nginx, set up as the docs say', async () => {
  const files = {
    ...SITE,
    'url.html': showing("SELECT :site_url || printf('%.2000c', ' ') AS v"),
    'tag/[name].html': showing('SELECT :name AS v'),
    'shelf/index.html': 'Shelf',
    'count.html': COUNTING,
  };
  const statuses: number[] = [];
  const server = await served(files, {
    url,
    statementTimeoutMs: 600_000,
    onRequest: ({ status }) => statuses.push(status),
  });
  const send = await startProxy(new URL(server.url).host);
  const get = async (path: string, headers = {}) => {
    const [response] = await once(send(path, headers), 'response');
    return {
      status: response.statusCode,
      headers: response.headers,
      text: String(Buffer.concat(await response.toArray())),
    };
  };

  const front = await get('/todo/');
  expect(front.text).toContain('href="/todo/book/1.html"');
  expect((await get('/todo/', { 'if-none-match': front.headers.etag })).status).toBe(304);
  expect((await get('/todo/url.html')).text).toMatch(/^<p>https:\/\/example\.org\/todo\/ /);
  expect((await get('/todo/url.html', { 'accept-encoding': 'br' })).headers['content-encoding']).toBe('br');
  expect((await get('/todo/tag/a%2Fb%20c.html')).text).toBe('<p>a/b c</p>');
  expect((await get('/todo/shelf?a=1')).headers.location).toBe('/todo/shelf/?a=1');
  expect(await get('/todo/style.css', { range: 'bytes=0-2' })).toMatchObject({ status: 206, text: 'p {' });

  // A visitor who leaves the proxy frees the only renderer.
  const endless = send('/todo/count.html?n=').on('error', () => {});
  await once(endless, 'finish');
  await get('/todo/style.css');
  endless.destroy();
  expect((await get('/todo/count.html?n=3')).text).toBe('<p>3</p>');
  expect(statuses).toContain(499);
});

it.skipIf(!nginx)('takes its user from an nginx that asks for a password, set up as the docs say', async () => {
  const [, userHeader] = /--user-header ([\w-]+)/.exec(docs) ?? [];
  const db = await database('CREATE TABLE log (who)');
  const files = { 'index.html': `${sql('add', 'INSERT INTO log VALUES (:site_user)')}<form row-action="add"></form>` };
  const server = await served(files, { db, url, userHeader, allowWrites: true });
  const users = `ada:${execFileSync('openssl', ['passwd', '-6', 'right'])}`;
  const send = await startProxy(
    new URL(server.url).host,
    SERVER.replace('proxy_pass', () => `${WITH_PASSWORDS} proxy_pass`),
    users,
  );
  const { host, origin } = new URL(url);
  const post = async (more: object) => {
    const headers = { ...URLENCODED, host, origin, [userHeader]: 'root', ...more };
    return (await once(send('/todo/', headers, 'row-form=add'), 'response'))[0].resume().statusCode;
  };
  const authorization = `Basic ${btoa('ada:right')}`;
  expect([await post({}), await post({ authorization, origin: 'https://other.example' })]).toEqual([401, 403]);
  expect([await post({ authorization }), await rowsOf(db, 'SELECT who FROM log')]).toEqual([303, [['ada']]]);
});

it.skipIf(!nginx).each([
  ['as the docs say', 'proxy_http_version 1.1;', [200, 'aborted']],
  ['with its default of HTTP/1.0', '', [500, 'whole']],
])('lets no download that fails look whole behind nginx, %s', async (_, version, expected) => {
  const server = await served({ 'rows.csv': BREAKING }, { db: connectForTest(':memory:'), url });
  const settings = SERVER.replace('proxy_http_version 1.1;', `${version} error_log stderr crit;`);
  const send = await startProxy(new URL(server.url).host, settings);
  const [response] = await once(send('/todo/rows.csv'), 'response');
  const ending = await response.toArray().then(
    () => 'whole',
    ({ message }: Error) => message,
  );
  expect([response.statusCode, ending]).toEqual(expected);
});
