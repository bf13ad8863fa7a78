import { nowInSeconds } from '../basics/clock.ts';
import { nameTaken } from '../errors.ts';
import { existing, type View } from '../read/view.ts';
import { REMEMBERED, TO_CHANGE } from '../tree/certainty.ts';
import { nodePlace } from '../tree/location.ts';
import type { Entry, Guard } from '../types.ts';
import type { Claiming } from './claiming.ts';
import type { Rules } from './rules.ts';

export type MakeFolder = (path: string, guard: Guard, modified?: number) => Promise<Entry>;

interface Parts {
  readonly view: View;
  readonly claiming: Claiming;
  readonly rules: Rules;
}

export function createMakeFolder({ view, claiming, rules }: Parts): MakeFolder {
  return async (path, guard, modified = nowInSeconds()) => {
    // Refuse an existing folder before claiming it: sync tools repeat MKCOL often, and must not wait for uploads in it.
    if ((await view.resolve(path, REMEMBERED)).entry && (await view.resolve(path, TO_CHANGE)).entry) throw nameTaken();
    return claiming({ path, certainty: TO_CHANGE }, async (mutation, target) => {
      if (target.entry) throw nameTaken();
      await guard.check?.(undefined);
      await rules.assertCreatable(target, guard);
      await mutation.holdShape('makes-folders');
      const node = { modified, created: Math.min(modified, nowInSeconds()), children: [] };
      await mutation.run('upload', {
        steps: [{ do: 'add-folder', home: target.home, inShare: target.mount !== undefined }],
        effects: [{ do: 'put', place: nodePlace(target), node, as: 'upload' }],
      });
      return existing(await view.describe(await mutation.written(target, true)));
    });
  };
}
