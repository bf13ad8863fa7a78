import { randomUUID } from 'node:crypto';
import type { Attributes, Effect, Place } from '../../state/index.ts';
import { parentOf, RESERVED_FOLDER } from '../paths.ts';
import { attributePlace, type Node } from './node.ts';

export type Folder = Pick<Node, 'home' | 'owner' | 'mount'> & Partial<Pick<Node, 'path'>>;

const OF_A_NAME = '~';

export function newStamp(): string {
  return randomUUID().slice(-12);
}

export function newIdentity(): string {
  return randomUUID().slice(-17);
}

/**
 * For the name of a file that is moved. If its identity came from that name, the next file there would get the same.
 * So the name is given another, and again when a file takes that one away.
 */
export function vacate(place: Place, { identity = OF_A_NAME }: Attributes = {}): Effect[] {
  return identity.startsWith(OF_A_NAME) ? [{ do: 'identify', place, identity: OF_A_NAME + newIdentity() }] : [];
}

/** False for what a file has left under the name. */
export function identifiesFolder({ identity = OF_A_NAME, version }: Attributes = {}): boolean {
  return !identity.startsWith(OF_A_NAME) && version === undefined;
}

/** Something has come there with all that it holds, and no sync brought it. */
export function arrive(place: Place): Effect {
  return { do: 'touch', place, arrives: true, carrier: 0 };
}

/** Gives a folder and those above it another ETag, and the folder itself these times. */
export function touch(folder: Folder, times?: { readonly time?: number; readonly found?: number }): Effect[] {
  const { mount } = folder;
  const stamp = newStamp();
  const outside: Effect[] = mount
    ? [{ do: 'touch', place: { owner: mount.guest, path: parentOf(mount.path) }, stamp }]
    : [];
  return [{ do: 'touch', place: placeOf(folder), ...times, stamp }, ...outside];
}

/** Its date is when the account was first synced or searched, and its stamp is as old. */
export function watchMarkOf(account: string): Place {
  return { owner: account, path: `${RESERVED_FOLDER}/watched` };
}

export function placeOf({ home, path = home, owner, mount }: Folder): Place {
  return attributePlace({ home, path, owner, mount });
}
