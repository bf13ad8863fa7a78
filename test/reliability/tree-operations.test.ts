import { request } from 'node:http';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { beforeCall, eventually, filesAt, signal, userWith } from './support/fixtures.ts';
import { predict, type Request, send } from './support/model.ts';
import { assertSame, assertStored, differences, plant, storedTree, type Tree } from './support/tree.ts';

const MANY = Array.from({ length: 30 }, (_, at) => `/Док/${at}`);
const isWrite = ({ endpoint }: { endpoint: string }) => /^file\/(add|move|remove)$/.test(endpoint);

/** Each tree that the requests leave in some order, where each is answered with the status that it got. */
function serialOutcomes(tree: Tree, answered: [Request, number][]): Tree[] {
  if (answered.length === 0) return [tree];
  return answered.flatMap(([next, status], at) => {
    const { statuses, after } = predict(tree, next);
    return statuses.includes(status) ? serialOutcomes(after, answered.toSpliced(at, 1)) : [];
  });
}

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
