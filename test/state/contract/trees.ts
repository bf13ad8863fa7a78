import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Attributes, Effect, Place } from '../../../src/state/index.ts';
import { at, type Backend, openNew, set } from '../support.ts';

/** A place as a list: its account, its kind of root, then its names. "At or below" is then "starts with". */
type Trail = readonly string[];
type Step = { do: 'set' | 'drop' | 'move' | 'copy'; a: Trail; b: Trail; shallow: boolean };

// The long name has an astral character across the point where keys are cut.
const LONG = `${'x'.repeat(198)}😀`;
const NAME_SETS = [
  ['a', 'A'],
  ['a', 'a0'],
  ['a', 'a.'],
  ['_', '%'],
  ['a', 'a\0'],
  [`${LONG}1`, `${LONG}2`],
  ['a', 'x'.repeat(198)],
];
const ROOTS = ['/', '//share', '///share'];

function placeOf([owner = '', root = '', ...names]: Trail, run: number): Place {
  const below = names.map((name) => `/${name}`).join('');
  return at(root === '/' ? below || '/' : root + below, `${owner}${run}`);
}

function applyToModel(model: Map<string, Attributes>, step: Step, value: Attributes) {
  const under = (top: Trail) =>
    [...model]
      .map(([key, attributes]) => ({ key, trail: JSON.parse(key) as Trail, attributes }))
      .filter(({ trail }) => top.every((part, index) => trail[index] === part));
  if (step.do === 'set') return void model.set(JSON.stringify(step.a), value);
  if (step.do === 'drop') return void under(step.a).map(({ key }) => model.delete(key));
  const taken = under(step.a).filter(({ trail }) => !step.shallow || trail.length === step.a.length);
  for (const { key } of [...under(step.b), ...(step.do === 'move' ? taken : [])]) model.delete(key);
  for (const { trail, attributes } of taken) {
    model.set(JSON.stringify([...step.b, ...trail.slice(step.a.length)]), attributes);
  }
}

const scenario = fc.constantFrom(...NAME_SETS).chain((names) => {
  const trail = fc
    .tuple(
      fc.constantFrom('ann', 'ann', 'ann', 'bob'),
      fc.constantFrom('/', '/', '/', ...ROOTS),
      fc.array(fc.constantFrom(...names), { maxLength: 3 }),
    )
    .map(([owner, root, rest]): Trail => [owner, root, ...rest]);
  const kind = fc.constantFrom<Step['do']>('set', 'set', 'set', 'set', 'drop', 'move', 'move', 'copy');
  const step = fc.record({ do: kind, a: trail, b: trail, shallow: fc.constantFrom(false, false, true) });
  return fc.array(step, { minLength: 25, maxLength: 30 });
});

export function treesContract(backend: Backend) {
  it('moves, copies and drops as a model does', async () => {
    const { apply, attributes } = await openNew(backend);
    let run = 0;
    const property = fc.asyncProperty(scenario, async (steps) => {
      run++;
      const model = new Map<string, Attributes>();
      const seen = new Set<string>();
      for (const [index, step] of steps.entries()) {
        const [a, b, value] = [placeOf(step.a, run), placeOf(step.b, run), { modified: index }];
        const effect = { do: step.do, shallow: step.shallow, attributes: value };
        await apply([
          (['set', 'drop'].includes(step.do) ? { ...effect, place: a } : { ...effect, from: a, to: b }) as Effect,
        ]);
        applyToModel(model, step, value);
        for (const key of [...model.keys(), JSON.stringify(step.b)]) seen.add(key);
        for (const key of seen) expect(await attributes.get(placeOf(JSON.parse(key), run))).toEqual(model.get(key));

        const children = [...model]
          .map(([key, attributes]) => [JSON.parse(key) as Trail, attributes] as const)
          .filter(([trail]) => JSON.stringify(trail.slice(0, -1)) === JSON.stringify(step.b))
          .map(([trail, attributes]) => [trail.at(-1), attributes] as const);
        expect((await attributes.inFolder(b)).byName).toEqual(new Map(children));
      }
    });
    await fc.assert(property, { seed: 4918, numRuns: 60, endOnFailure: true });
  });

  it('leaves the paths of unknown shares out of the root', async () => {
    const { apply, attributes } = await openNew(backend);
    const paths = ['//s', '//s/a', '///s', '///s/a'];
    await apply([set('/s/a', {}), ...paths.map((path) => set(path, { modified: 1 }))]);
    await apply([{ do: 'drop', place: at('/') }]);
    expect((await attributes.inFolder(at('/'))).byName.size).toBe(0);
    expect(await attributes.get(at('/s/a'))).toBeUndefined();
    for (const path of paths) expect(await attributes.get(at(path))).toEqual({ modified: 1 });
  });

  it('moves a tree of many folders', async () => {
    const { apply, attributes } = await openNew(backend);
    await apply(Array.from({ length: 120 }, (_, index) => set(`/a/${index}/f`, { modified: index })));
    await apply([{ do: 'move', from: at('/a'), to: at('/b') }]);
    for (let index = 0; index < 120; index++) {
      expect(await attributes.get(at(`/b/${index}/f`))).toEqual({ modified: index });
    }
  });
}
