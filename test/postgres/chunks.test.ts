import { expect, test } from 'vitest';
import { expectBytes, ok, seeded } from '../drive/support.ts';
import { twoGateways } from './gateways.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();

function signal() {
  let fire = () => {};
  const fired = new Promise<void>((resolve) => (fire = resolve));
  return { fire, fired };
}

test('one node leaves the staged chunks alone while another completes their upload', async () => {
  const { a, b, proxy } = await twoGateways(postgres(), { DAV_CHUNK_FILES_OVER: '4KiB', DAV_RETRY_SECONDS: 1 });
  const data = seeded(9000);
  await ok(b.mkcol('/Док'));
  await ok(b.mkcol('/other'));
  await ok(b.put('/Док/a', 'old'));
  proxy.intercept = ({ endpoint }) => (endpoint === 'file/move' ? 'refuse' : undefined);
  expect((await a.put('/Док/a', data)).status).toBe(503);

  // The first node to look at the chunks waits, until the second has removed one or has given up.
  const [resuming, removed, completed] = [signal(), signal(), signal()];
  let looks = 0;
  proxy.intercept = async ({ endpoint, fields }) => {
    const home = endpoint === 'file' ? (fields.get('home') ?? '') : '';
    if (home.startsWith('/.tucha-chunks-new-') && looks++ === 0) {
      resuming.fire();
      await removed.fired;
    } else if (home.endsWith('/00000001')) {
      removed.fire();
      await completed.fired;
    }
  };
  const first = b.propfind('/Док').finally(completed.fire);
  await resuming.fired;
  await Promise.all([ok(first), ok(a.propfind('/other', 0).finally(removed.fire))]);
  await expectBytes(a, '/Док/a', data);
});
