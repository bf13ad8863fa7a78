import type { Effect } from '../../state/index.ts';
import type { Content } from '../../tucha/types.ts';
import { nameOf, parentOf, TRASH_FOLDER } from '../paths.ts';
import type { Plan } from './steps.ts';

// Plans 1 and 3 have the same steps as today's, but their effects were on state that was kept by path.

// biome-ignore lint/suspicious/noExplicitAny: the effects of earlier releases
type OldEffect = any;

/** Reads a plan as any release has stored it. */
export function parsePlan(json: string): Plan {
  const plan = JSON.parse(json) as Plan;
  return plan.version === 4 ? plan : { ...plan, effects: plan.effects.flatMap(upgrade) };
}

function upgrade(effect: OldEffect): Effect[] {
  const { place, id, target } = effect;
  switch (effect.do) {
    case 'set': {
      const { version, modified, created, properties } = effect.attributes;
      if (parentOf(place.path) === TRASH_FOLDER)
        return [{ do: 'restored', owner: place.owner, entry: nameOf(place.path) }];
      const node = { content: contentIn(version), local: effect.content, modified, created, properties };
      return [{ do: 'put', place, node, as: 'upload' }];
    }
    case 'move':
      return effect.from.owner === effect.to.owner
        ? [effect]
        : [
            { ...effect, do: 'copy' },
            { do: 'remove', place: effect.from },
          ];
    case 'drop':
      return [{ do: 'remove', place }];
    case 'identify':
      return [{ do: 'patch', place, fields: { identity: effect.identity } }];
    case 'relink': {
      if (target.ended || target.kind !== 'file') return [];
      const at = { ...place, path: target.path };
      return [{ do: 'relink', place: at, id, content: contentIn(target.version) as Content }];
    }
    case 'touch':
      return [{ do: 'touch', place }];
    case 'copy':
    case 'unlock':
    case 'date':
    case 'undelegate':
      return [effect];
    default:
      return [];
  }
}

function contentIn(version: string | undefined): Content | undefined {
  const [hash, size] = version?.split('-') ?? [];
  return hash === undefined ? undefined : { hash, size: Number(size) };
}
