import { expect, test } from 'vitest';
import { eventually, signal } from '../faults/support/fixtures.ts';
import { assertStored } from '../faults/support/tree.ts';
import { ok, seeded } from '../support/drive.ts';
import { twoGateways } from './gateways.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();

test.each([
  ['completes an upload whose chunks are in place', 'lose-answer', seeded(9000)],
  ['drops an upload whose chunks are still staged', 'refuse', Buffer.from('old')],
] as const)('one node keeps out while another %s', async (_, fault, expected) => {
  const { a, b, proxy, direct } = await twoGateways(postgres(), { DAV_CHUNK_FILES_OVER: '4KiB', DAV_RETRY_SECONDS: 1 });
  await ok(b.mkcol('/Док'));
  await ok(b.mkcol('/other'));
  await ok(b.put('/Док/a', 'old'));
  let isDown = false;
  proxy.intercept = ({ endpoint }) => {
    if (isDown) return 'refuse';
    isDown = endpoint === 'file/move';
    return isDown ? fault : undefined;
  };
  expect((await a.put('/Док/a', fault === 'refuse' ? seeded(9000) : expected)).status).toBe(503);

  // The first node to look at the staged chunks waits, until the second has tried to clear them away.
  const [resuming, tried] = [signal(), signal()];
  let looks = 0;
  proxy.intercept = async ({ endpoint, fields }) => {
    if (endpoint !== 'file' || !fields.get('home')?.startsWith('/.tucha-chunks-new-') || looks++ > 0) return;
    resuming.fire();
    await tried.fired;
  };
  const first = b.propfind('/Док');
  await resuming.fired;
  const meanwhile = await proxy.during(() => ok(a.propfind('/other', 0)));
  tried.fire();
  await ok(first);
  expect(meanwhile).not.toContain('file/remove');
  await eventually(async () => {
    expect((await a.get('/Док/a')).body.equals(expected)).toBe(true);
    await assertStored(direct, { '/Док': null, '/Док/a': expected, '/other': null });
  });
});
