import { expect, it } from 'vitest';
import { groupTrash } from '../../src/drive/past/deletions.ts';

function deleted(deletedAt, home, type = 'file') {
  const cut = home.lastIndexOf('/');
  const place = { home, name: home.slice(cut + 1), deletedFrom: home.slice(0, cut) || '/' };
  return { type, ...place, hash: 'A'.repeat(40), size: 50, mtime: 0, deletedAt, revision: 1 };
}

function shapeOf({ item, children }) {
  return children ? { [item.name]: [...children.values()].map(shapeOf) } : item.name;
}

it('keeps a file that was deleted earlier apart from its folder', () => {
  const { deletions } = groupTrash([deleted(200, '/f', 'folder'), deleted(199, '/f/late'), deleted(100, '/f/early')]);
  expect(deletions.map(shapeOf)).toEqual(['early', { f: ['late'] }]);
});

it('takes a long deletion for one, as long as it does not pause', () => {
  const files = [100, 104, 108, 112].map((time) => deleted(time, `/f/${time}`));
  const { deletions } = groupTrash([deleted(116, '/f', 'folder'), ...files.toReversed()]);
  expect(deletions.map(shapeOf)).toEqual([{ f: ['112', '108', '104', '100'] }]);
});
