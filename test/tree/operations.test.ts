import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { beforeCall, eventually, filesAt, signal, userWith } from '../faults/support/fixtures.ts';
import { predict, type Request, send, serialOutcomes } from '../faults/support/model.ts';
import { assertSame, assertStored, differences, plant, storedTree, withFolders } from '../faults/support/tree.ts';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

const MANY = Array.from({ length: 30 }, (_, at) => `/Док/${at}`);
const isWrite = ({ endpoint }: { endpoint: string }) => /^file\/(add|move|remove)$/.test(endpoint);

onEachUpstream(
  'an operation on a tree',
  (stack) => {
    test.each(['MOVE', 'COPY', 'DELETE'] as const)('%s goes on when its client hangs up', async (method) => {
      const { dav, direct, tree } = await userWith(stack(), ...MANY);
      const outgoing = request(dav.urlOf('/Док'), {
        method,
        headers: { ...dav.headers, destination: dav.urlOf('/D') },
      });
      beforeCall(stack(), isWrite, () => new Promise((closed) => outgoing.destroy().once('close', closed)));
      outgoing.on('error', () => {}).end();
      const { after } = predict(tree, { method, path: '/Док', to: '/D' });
      await eventually(async () => assertSame(await storedTree(direct), after));
      expect(outgoing.destroyed).toBe(true);
    });

    test("other writes go on beside it, the same account's too", async () => {
      const mover = await userWith(stack(), ...MANY);
      const other = await stack().newUser();
      const [stuck, written] = [signal(), filesAt('/beside')];
      stack().proxy.intercept = ({ endpoint, fields }) => {
        if (endpoint !== 'file/move' || fields.get('home') !== '/Док/2') return undefined;
        stuck.fire();
        return 'refuse';
      };
      const moving = mover.dav.move('/Док', '/D');
      await stuck.fired;
      for (const { dav } of [other, mover]) {
        expect((await dav.put('/beside', written['/beside'] as Buffer)).status).toBe(201);
      }
      stack().proxy.intercept = undefined;
      expect((await moving).status).toBe(201);
      await assertStored(other.direct, written);
      await assertStored(mover.direct, {
        ...predict(mover.tree, { method: 'MOVE', path: '/Док', to: '/D' }).after,
        ...written,
      });
    });

    test('T2: a look-alike that is made during a long move is left alone', async () => {
      const { dav, direct, tree } = await userWith(stack(), ...MANY.map((path) => path.replace('Док', 'Я_')), '/Я_/z');
      const [stuck, live] = [signal(), filesAt('/Яx/z/live')];
      stack().proxy.intercept = ({ endpoint }) => {
        if (endpoint !== 'file/move') return undefined;
        stuck.fire();
        return 'refuse';
      };
      const moving = dav.move('/Я_', '/D');
      await stuck.fired;
      const making = (async () => {
        for (const folder of ['/Яx', '/Яx/z']) await dav.mkcol(folder);
        await dav.put('/Яx/z/live', live['/Яx/z/live'] as Buffer);
      })();
      // The gateway may make it wait for the move.
      await Promise.race([making, sleep(1000)]);
      stack().proxy.intercept = undefined;
      await Promise.all([moving, making]);
      await assertStored(
        direct,
        withFolders({ ...predict(tree, { method: 'MOVE', path: '/Я_', to: '/D' }).after, ...live }),
      );
    });

    test.each(['MOVE', 'DELETE'] as const)('%s spares a file that another client adds meanwhile', async (method) => {
      const { dav, direct, tree } = await userWith(stack(), '/Док/a', '/Док/b');
      const theirs = filesAt('/Док/late');
      beforeCall(stack(), isWrite, () => plant(direct, theirs));
      const { status } = await send(dav, { method, path: '/Док', to: '/D' });
      expect(status).toBe(409);
      const { after } = predict(tree, { method, path: '/Док', to: '/D' });
      await assertStored(direct, { ...after, '/Док': null, ...theirs });
    });

    const body = Buffer.from('written while the tree was on its way');
    test.each<[string, Request[]]>([
      [
        'two folders into each other',
        [
          { method: 'MOVE', path: '/Я', to: '/Ю/Я' },
          { method: 'MOVE', path: '/Ю', to: '/Я/Ю' },
        ],
      ],
      [
        'two folders over each other',
        [
          { method: 'COPY', path: '/Я', to: '/Ю' },
          { method: 'COPY', path: '/Ю', to: '/Я' },
          { method: 'MOVE', path: '/Ю/s', to: '/Я/s' },
        ],
      ],
      [
        'a move, a copy, a deletion and a write',
        [
          { method: 'MOVE', path: '/Я', to: '/moved' },
          { method: 'COPY', path: '/Я/s', to: '/copied' },
          { method: 'PUT', path: '/Я/s/new', body },
          { method: 'DELETE', path: '/Я/s' },
        ],
      ],
    ])('overlapping operations act as if one came after the other: %s', async (_, requests) => {
      for (const order of [requests, requests.toReversed()]) {
        const { dav, direct, tree } = await userWith(stack(), '/Я/a', '/Я/s/b', '/Я/s/c', '/Ю/a', '/Ю/s/d');
        const answered = await Promise.all(
          order.map(async (each): Promise<[Request, number]> => [each, (await send(dav, each)).status]),
        );
        const stored = await storedTree(direct);
        const misfits = serialOutcomes(tree, answered).map((outcome) => differences(stored, outcome));
        expect(misfits, `statuses ${answered.map(([, status]) => status)}`).toContainEqual([]);
      }
    });
  },
  {},
  [BEST_UPSTREAM],
);
