import { randomBytes } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../cli/support.ts';
import { freePort } from '../support/free-port.ts';
import { type Desk, withClient } from './support/desk.ts';
import { rcloneRemote } from './support/rclone.ts';
import { digestOf, localTree, storedTree, writeTree } from './support/trees.ts';

const SHIPPED = join(import.meta.dirname, '../../deploy/nginx.conf');
const MiB = 1024 * 1024;

/** Starts nginx with the configuration that we ship, and returns its URL. */
async function startNginx(desk: Desk): Promise<string> {
  const port = await freePort();
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout privkey.pem -out fullchain.pem';
  await desk.run('openssl', `req -x509 ${key} -subj /CN=test -addext subjectAltName=IP:127.0.0.1`.split(' '));
  const site = readFileSync(SHIPPED, 'utf8')
    .replace('127.0.0.1:4918', new URL(desk.url).host)
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replaceAll('/etc/letsencrypt/live/files.example.com', desk.home);
  await runNginx(desk, site);
  return `https://127.0.0.1:${port}`;
}

async function runNginx(desk: Desk, site: string): Promise<void> {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const main = `daemon off; pid nginx.pid; error_log stderr notice; events {} http { access_log off; gzip on; gzip_types *; gzip_proxied any; ${temporary.join(' ')}\n${site} }`;
  writeFileSync(desk.at('nginx.conf'), main);
  // Its workers give up root.
  chmodSync(desk.home, 0o755);
  await desk.start('nginx', ['-e', 'stderr', '-p', desk.home, '-c', 'nginx.conf']).printed('start worker process');
}

withClient(
  'nginx with TLS',
  (newDesk, stack) => {
    test('passes on a PUT of 64 MiB, a MOVE and the download', async () => {
      const desk = await newDesk();
      const remote = await rcloneRemote(desk, 'owncloud', { url: await startNginx(desk) });
      const env = { ...remote, RCLONE_CA_CERT: desk.at('fullchain.pem') };
      const name = 'Видео 100% #1?/a+b %2F.mkv';
      writeTree(desk.at('source'), { [name]: randomBytes(64 * MiB) });

      await desk.run('rclone', ['copyto', `source/${name}`, 'dav:Входящие/часть'], { env });
      await desk.run('rclone', ['moveto', 'dav:Входящие/часть', `dav:done/${name}`], { env });
      await desk.run('rclone', ['check', '--download', 'source', 'dav:done'], { env });

      expect(desk.requests('PUT', 'MOVE').map(({ method, status }) => `${method} ${status}`)).toEqual([
        'PUT 201',
        'MOVE 201',
      ]);
      expect(await storedTree(desk, '/done')).toEqual(localTree(desk.at('source')));
    });

    test('leaves an ETag fit for If-Match, although the server compresses', async () => {
      const desk = await newDesk();
      const url = await startNginx(desk);
      const { headers } = await desk.dav.put('/notes.txt', 'text '.repeat(1000));
      const login = ['--cacert', 'fullchain.pem', '--user', `${desk.email}:${desk.password}`];
      const { stdout } = await desk.run('curl', ['--compressed', '--include', ...login, `${url}/notes.txt`]);
      expect(/^etag: (.*)\r/im.exec(stdout)?.[1]).toBe(headers.etag);
    });

    test('doctor finds an nginx before Tucha that limits uploads', async () => {
      const desk = await newDesk();
      const doctor = async (limit: string) => {
        const port = await freePort();
        await runNginx(
          desk,
          `server { listen 127.0.0.1:${port}; ${limit} location / { proxy_pass ${stack().upstream.url}; } }`,
        );
        return (await runCli(['doctor', '--tucha-url', `http://127.0.0.1:${port}`])).stdout;
      };
      expect(await doctor('')).toMatch(/^FAIL +Upload size .*client_max_body_size/m);
      expect(await doctor('client_max_body_size 0;')).toMatch(/^ok +Upload size/m);
    });

    test('passes on an upload in chunked encoding, as Finder sends it', async () => {
      const desk = await newDesk();
      const url = await startNginx(desk);
      const data = randomBytes(4 * MiB);
      writeFileSync(desk.at('file'), data);
      const headers = ['-H', 'Transfer-Encoding: chunked', '-H', `X-Expected-Entity-Length: ${data.length}`];
      const login = ['--cacert', 'fullchain.pem', '--user', `${desk.email}:${desk.password}`];

      await desk.run('curl', ['--fail-with-body', ...login, ...headers, '--upload-file', 'file', `${url}/file`]);

      expect(digestOf(await desk.direct.read('/file'))).toBe(digestOf(data));
    });
  },
  { trustedProxies: 'loopback' },
);
