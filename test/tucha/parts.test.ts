import { execFile } from 'node:child_process';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ContentHasher } from '../../src/tucha/hash.ts';
import { SLOT_BYTES } from '../../src/tucha/hash-thread.ts';
import { parseAnswer, parseInSlices } from '../../src/tucha/json.ts';
import { WriteQueue } from '../../src/tucha/write-queue.ts';
import { hashOf } from '../support/direct-client.ts';
import { seeded } from '../support/drive.ts';

it('hashes the same however the bytes are split, with other streams beside it', async () => {
  const sizes = fc.oneof(fc.nat(15), fc.nat(2 * SLOT_BYTES), fc.integer({ min: SLOT_BYTES - 16, max: SLOT_BYTES }));
  const streams = fc.array(fc.array(sizes, { maxLength: 4 }), { maxLength: 10, size: 'max' });
  async function check(sizesOfPieces: number[]) {
    const [hasher, pieces] = [new ContentHasher(), sizesOfPieces.map((size) => seeded(size))];
    for (const piece of pieces) await hasher.update(piece);
    const whole = Buffer.concat(pieces);
    expect(await hasher.digest()).toEqual({ hash: hashOf(whole), size: whole.length });
  }
  await check(Array(3000).fill(1));
  await fc.assert(
    fc.asyncProperty(streams, async (all) => void (await Promise.all(all.map(check)))),
    { seed: 1, numRuns: 40 },
  );
});

it.each([
  ['with the thread', ''],
  ['where no thread may start', '--experimental-permission --allow-fs-read=*'],
])('hashes long streams %s, and lets the program end', async (_, flags) => {
  const script = `
    const { ContentHasher } = await import('${new URL('../../dist/tucha/hash.js', import.meta.url)}');
    for (const end of ['digest', 'discard', 'digest']) {
      const hasher = new ContentHasher();
      await hasher.update(Buffer.alloc(3e6, 1));
      console.log((await hasher[end]())?.hash);
      await new Promise((done) => setTimeout(done, 200));
    }`;
  const spelled = process.allowedNodeEnvironmentFlags.has('--permission') ? flags.replace('experimental-', '') : flags;
  const args = [...spelled.split(' ').filter(Boolean), '--input-type=module', '-e', script];
  const hash = hashOf(Buffer.alloc(3e6, 1));
  expect((await promisify(execFile)(process.execPath, args)).stdout).toBe(`${hash}\nundefined\n${hash}\n`);
});

it('parses a long listing in turns, whatever its names look like', async () => {
  const names = ['a},{', '},{"name":"x', 'я'.repeat(40), '\\"},{\\"a'];
  const list = Array.from({ length: 80_000 }, (_, index) => ({ name: names[index % 4], count: { files: index } }));
  const text = JSON.stringify({ body: { count: { files: 1 }, list, after: 1 }, status: 200 });
  let isParsed = false;
  const parsing = parseAnswer(Buffer.from(text)).finally(() => {
    isParsed = true;
  });
  await nextTurn();
  expect(isParsed).toBe(false);
  expect(JSON.stringify(await parsing) === text).toBe(true);
  expect(await parseAnswer(Buffer.from(text.slice(0, -5)))).toBeUndefined();
});

it('parses a list the same however it arrives', async () => {
  const item = fc.record({ name: fc.string({ unit: fc.constantFrom('}', ',', '{', '"', 'a', 'я', '"list":[') }) });
  const property = fc.asyncProperty(fc.array(item), fc.integer({ min: 1, max: 40 }), async (list, size) => {
    const answer = { email: '"list":[{', body: { list }, status: 200 };
    const bytes = Buffer.from(JSON.stringify(answer));
    const pieces = Array.from({ length: bytes.length / size + 1 }, (_, at) =>
      bytes.subarray(at * size, (at + 1) * size),
    );
    const taken = [];
    const rest = await parseInSlices(pieces, (objects) => taken.push(...objects));
    expect({ ...rest, body: { list: [...taken, ...rest.body.list] } }).toEqual(answer);
  });
  await fc.assert(property, { seed: 1 });
});

describe('the write queue', () => {
  async function run(queue, writes) {
    const events = [];
    await Promise.all(
      writes.map(async ([lane, alone]) => {
        const release = await queue.enter(lane, alone);
        events.push(`+${lane}`);
        await nextTurn();
        events.push(`-${lane}`);
        release();
      }),
    );
    return events;
  }

  it('lets a second user in before the first is done', async () => {
    const events = await run(new WriteQueue({ depth: 1 }), [...Array(6).fill(['a']), ['b']]);
    expect(events.filter((event) => event[0] === '+').join('')).toBe('+a+a+b+a+a+a+a');
  });

  it('gives a write on another connection a turn by itself', async () => {
    const events = await run(new WriteQueue({ depth: 4 }), [['a'], ['a'], ['b', true], ['c']]);
    expect(events.join('')).toBe('+a+a-a-a+b-b+c-c');
  });

  it('writes only under the lease of the cluster, and returns it when idle', async () => {
    const leases = [];
    const exclusive = async () => {
      leases.push('taken');
      return () => leases.push('returned');
    };
    await run(new WriteQueue({ depth: 4, exclusive }), [['a'], ['b']]);
    expect(leases).toEqual(['taken', 'returned']);
    const broken = new WriteQueue({ depth: 4, exclusive: () => Promise.reject(new Error('no database')) });
    await expect(run(broken, [['a'], ['b']])).rejects.toThrow('no database');
  });
});
