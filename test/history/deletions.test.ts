import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Deletions } from '../../src/drive/past/deletions.ts';
import { PackedTrash } from '../../src/tucha/packed-trash.ts';

function deleted(deletedAt, home, type = 'file') {
  const cut = home.lastIndexOf('/');
  const place = { home, name: home.slice(cut + 1), deletedFrom: home.slice(0, cut) || '/' };
  return { type, ...place, hash: 'A'.repeat(40), size: 50, mtime: 0, deletedAt, revision: 1 };
}

function packed(items) {
  const trash = new PackedTrash();
  for (const item of items) trash.push(item);
  return trash;
}

async function shapeOf(items) {
  const deletions = await Deletions.of(packed(items));
  const shape = (number) => {
    const { item, children } = deletions.at(number);
    return children ? { [item.name]: [...children.values()].map(shape) } : item.name;
  };
  return deletions.tops.map(shape);
}

it('keeps a file that was deleted earlier apart from its folder', async () => {
  const items = [deleted(200, '/f', 'folder'), deleted(199, '/f/late'), deleted(100, '/f/early')];
  expect(await shapeOf(items)).toEqual(['early', { f: ['late'] }]);
});

it('takes a long deletion for one, as long as it does not pause', async () => {
  const files = [100, 104, 108, 112].map((time) => deleted(time, `/f/${time}`));
  expect(await shapeOf([deleted(116, '/f', 'folder'), ...files.toReversed()])).toEqual([
    { f: ['112', '108', '104', '100'] },
  ]);
});

it('gives back every entry as it was packed', () => {
  const text = fc.string({ unit: 'binary' });
  const entry = fc.tuple(fc.nat(), text, text, fc.boolean()).map(([time, name, odd, isOdd]) => ({
    ...deleted(time, `/я/${name}`),
    ...(isOdd && { name: odd, deletedFrom: odd }),
  }));
  const property = fc.property(fc.array(entry, { maxLength: 600, size: 'max' }), (items) => {
    expect([...packed(items)]).toEqual(items);
  });
  fc.assert(property, { seed: 1, numRuns: 10 });
});
