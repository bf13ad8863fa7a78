import { isWithin } from './keys.ts';
import type { Effect, Place, ShareLinkStore } from './types.ts';

/** Nearest first. A stand-in for a share has no `/` above it. */
export function* placesAbove({ owner, path }: Place): Generator<Place> {
  const isStandIn = path.startsWith('//');
  for (let end = path.lastIndexOf('/'); end > (isStandIn ? 2 : 0); end = path.lastIndexOf('/', end - 1))
    yield { owner, path: path.slice(0, end) };
  if (!isStandIn && path !== '/') yield { owner, path: '/' };
}

/** Adds the touches that carry each new stamp up to the root: the owner's, and that of each guest who has the folder. */
export async function withStampsAbove(
  effects: readonly Effect[],
  shareLinks: ShareLinkStore,
): Promise<readonly Effect[]> {
  const touches = new Map<string, Effect>();
  for (const effect of effects) {
    if (effect.do !== 'touch' || effect.stamp === undefined) continue;
    const { place, stamp } = effect;
    const below = [place];
    for (const { owner, guest, path, mount } of await shareLinks.ownedBy(place.owner))
      if (path && mount && isWithin(place, { owner, path })) below.push({ owner: guest, path: mount });
    for (const above of below.flatMap((one) => [...placesAbove(one)]))
      touches.set(JSON.stringify(above), { do: 'touch', place: above, stamp });
  }
  return touches.size === 0 ? effects : [...effects, ...touches.values()];
}
