import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually } from '../faults/support/fixtures.ts';
import { readShipped } from '../install/support.ts';
import { run, start } from '../real-clients/support/programs.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { freePort } from '../support/free-port.ts';
import { twoGateways } from './gateways.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();

/** With the shipped configuration, less TLS: over TLS, litmus skips one of its tests. */
async function startNginx(urls) {
  const [port, folder] = [await freePort(), tempFolder()];
  const site = readShipped('deploy/nginx.conf')
    .replace('server 127.0.0.1:4918;', urls.map((url) => `server ${new URL(url).host};`).join(' '))
    .replace('listen 443 ssl', `listen 127.0.0.1:${port}`)
    .replace(/^ *ssl_.*/gm, '');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const main = `daemon off; pid nginx.pid; error_log stderr notice; events {} http { ${temporary.join(' ')}\n${site} }`;
  writeFileSync(join(folder, 'nginx.conf'), main);
  chmodSync(folder, 0o755);
  await start('nginx', ['-e', 'stderr', '-p', folder, '-c', 'nginx.conf']).printed('start worker process');
  return `http://127.0.0.1:${port}/`;
}

test('litmus passes 104 of 104 through nginx, round-robin over two nodes', async () => {
  const { nodes, direct } = await twoGateways(postgres(), {
    DAV_SECRET_KEY: 'k'.repeat(32),
    DAV_TRUSTED_PROXIES: 'loopback',
  });
  const url = await startNginx(nodes.map((node) => node.url));
  const { output } = await run('litmus', ['--keep-going', url, direct.email, direct.password], { cwd: tempFolder() });

  expect(output.split(/[\r\n]/).filter((line) => /WARNING|FAIL|SKIPPED/.test(line))).toEqual([]);
  const passed = [...output.matchAll(/tests run: (\d+) passed/g)].map(([, count]) => Number(count));
  expect(passed).toEqual([16, 13, 30, 41, 4]);
  for (const { adminUrl, warnings } of nodes) {
    const { text } = await new DavClient(adminUrl).get('/metrics');
    const counts = [...text.matchAll(/^tucha_dav_request_seconds_count.* (\d+)$/gm)].map(([, count]) => Number(count));
    expect(counts.reduce((sum, count) => sum + count, 0)).toBeGreaterThan(50);
    expect(warnings).toEqual([]);
  }
});

test.each(['/.tucha', '/.tucha/sync/remote.php', '/remote.php'])(
  'nginx keeps the parts of an upload below %s on one node',
  async (top) => {
    const { nodes, direct } = await twoGateways(postgres(), {
      DAV_SECRET_KEY: 'k'.repeat(32),
      DAV_TRUSTED_PROXIES: 'loopback',
    });
    const dav = new DavClient((await startNginx(nodes.map((node) => node.url))).slice(0, -1), direct);
    const upload = `${top}/dav/uploads/me/film`;
    const client = { 'user-agent': 'Mozilla/5.0 (Linux) mirall/3.16.0' };
    const replies = [await dav.send('MKCOL', upload, client)];
    for (const part of ['1', '2', '3']) replies.push(await dav.send('PUT', `${upload}/${part}`, client, part));
    replies.push(await dav.send('MOVE', `${upload}/.file`, { ...client, destination: `${top}/dav/files/me/film` }));
    expect(replies.map(({ status }) => status)).toEqual([201, 201, 201, 201, 201]);
    expect((await dav.get('/film')).text).toBe('123');
  },
);

test('nginx does not send a MOVE to a second node when the first dies', async () => {
  const { nodes, proxy, direct } = await twoGateways(postgres(), { DAV_SECRET_KEY: 'k'.repeat(32) });
  await direct.put('/file');
  const dav = new DavClient((await startNginx(nodes.map((node) => node.url))).slice(0, -1), direct);
  proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== 'file/rename') return undefined;
    proxy.intercept = undefined;
    for (const node of nodes) {
      const { activities } = JSON.parse((await new DavClient(node.adminUrl).get('/status')).text);
      if (activities.length > 0) await node.stop('SIGKILL');
    }
    return undefined;
  };
  expect((await dav.move('/file', '/moved')).status).toBe(502);
  await eventually(async () => expect(await dav.names('/')).toHaveLength(1));
});

test('nginx gives every change to the other node while one is down', async () => {
  const { nodes, direct } = await twoGateways(postgres(), { DAV_SECRET_KEY: 'k'.repeat(32) });
  await nodes[0].stop();
  const statuses = [];
  for (const send of [(dav) => dav.put('/a', 'x'), (dav) => dav.move('/a', '/b')]) {
    // A new nginx has not yet noticed.
    const dav = new DavClient((await startNginx(nodes.map((node) => node.url))).slice(0, -1), direct);
    statuses.push((await send(dav)).status);
  }
  expect(statuses).toEqual([201, 201]);
});
