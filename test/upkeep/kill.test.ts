import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { hashOf, type Installation } from './installation.ts';
import { install, row, stored, upkeep, usualWorld } from './support.ts';

const RECLAIM = 'reclaim --trash-older-than 30d --no-journal --apply';
const dyingAt = (step: number) => ({
  NODE_OPTIONS: `--import ${pathToFileURL(join(import.meta.dirname, 'die-at.mjs'))}`,
  DIE_AT: String(step),
});
const REFERENCES = 'select hash from nodes union select hash from trash union select hash from file_versions';

function withThumbnailAndEarlierCopy(): Installation {
  const tucha = install(usualWorld());
  tucha.write(`blobs/thumbs/${hashOf('old')}_206x206`, '');
  tucha.exec(`vacuum into '${tucha.database}.before-upkeep'`);
  return tucha;
}

test('killed at any step, Tucha claims nothing that it lacks, and the next run finishes the work', async () => {
  const whole = withThumbnailAndEarlierCopy();
  const before = whole.rows();
  expect((await upkeep(whole, RECLAIM)).code).toBe(0);
  const points: string[] = [];
  for (let step = 1; ; step++) {
    const tucha = withThumbnailAndEarlierCopy();
    const { code, stderr } = await upkeep(tucha, RECLAIM, dyingAt(step));
    if (code !== null) break;
    points.push(/killed before (\w+)/.exec(stderr)?.[1] ?? stderr);
    const { blobs, ...rows } = tucha.state();
    expect(blobs, `step ${step}`).toEqual(expect.arrayContaining([...rows.contents, ...tucha.column(REFERENCES)]));
    expect([before, whole.rows()]).toContainEqual(rows);
    expect(tucha.column('pragma integrity_check')).toEqual(['ok']);

    expect((await upkeep(tucha, RECLAIM)).code).toBe(0);
    expect([tucha.rows(), tucha.files()]).toEqual([whole.rows(), whole.files()]);
    expect(tucha.rows(`${tucha.database}.before-upkeep`)).toEqual(before);
    expect(readdirSync(tucha.folder).sort()).toEqual(['blobs', 'tucha.db', 'tucha.db.before-upkeep', 'tucha.yaml']);
  }
  // The copy, a thumbnail, the rows, and three blobs.
  expect(points.join(' ')).toMatch(/^writeFileSync copy renameSync unlinkSync writeFileSync commit( unlinkSync){3}/);
}, 60_000);

test('the blobs that a killed run left without rows are not taken for another server’s', async () => {
  const garbage = Array.from({ length: 20 }, (_, index) => stored(`garbage ${index}`, 5));
  const tucha = install({ nodes: [row('/a', 'live', 1)], stored: [stored('live'), ...garbage] });
  const all = 'reclaim --older-than 0d --no-journal --apply';
  expect((await upkeep(tucha, all, dyingAt(7))).code).toBe(null);
  expect([tucha.state().contents.length, tucha.state().blobs.length]).toEqual([1, 20]);
  expect((await upkeep(tucha, RECLAIM)).stdout).toMatch(/too young +19 /);
  expect((await upkeep(tucha, all)).code).toBe(0);
  expect(tucha.state().blobs).toEqual([hashOf('live')]);
  expect(existsSync(`${tucha.database}.upkeep-unfinished`)).toBe(false);
});

test('killed while it builds indexes, it leaves none', async () => {
  const tucha = install(usualWorld());
  expect((await upkeep(tucha, 'index --apply', dyingAt(4))).stderr).toContain('killed before commit');
  expect(tucha.column("select name from tucha.sqlite_schema where name like 'tucha_dav%'")).toEqual([]);
});
