import { hash as digestOf, randomBytes } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fold } from '../../words.ts';
import type { Runner } from '../database.ts';
import { keyOf } from '../keys.ts';
import { statement } from '../statement.ts';
import type { Tables } from '../tables.ts';
import type { Node } from './types.ts';

export type NodeRow = Omit<Tables['nodes'], 'name_key' | 'folded' | 'content' | 'file_id'>;

export const NODE_COLUMNS = [
  ...(['id', 'owner', 'parent', 'name', 'kind', 'hash', 'size', 'mtime', 'saved', 'modified'] as const),
  ...(['since', 'latest', 'gone', 'listed', 'marker', 'data'] as const),
];

/** A random prefix per process keeps new ids adjacent in the index, and unique even after a restore. */
const ID_PREFIX = randomBytes(9).toString('base64url');
let lastId = 0;

export function newNodeId(): string {
  return ID_PREFIX + (++lastId).toString(36).padStart(4, '0');
}

/**
 * Returns the id that clients see for a node. Clients store it, so the formula must never change. It starts with the
 * numeric file id, which is small enough for JavaScript and Qt.
 */
export function clientIdOf(identity: string): string {
  const digest = digestOf('sha256', identity);
  return `${Number.parseInt(digest.slice(0, 13), 16)}oc${digest.slice(13, 21)}`;
}

export function toNode(row: NodeRow, owner: string = row.owner): Node {
  const { id, name, kind, hash, size, mtime, saved, since, latest, data } = row;
  const node = {
    id,
    owner,
    parent: row.parent ?? undefined,
    name,
    kind,
    hash,
    size,
    mtime,
    saved,
    modified: row.modified ?? undefined,
    since,
    latest,
    gone: row.gone ?? undefined,
    listed: row.listed ?? undefined,
    marker: row.marker ?? undefined,
  };
  return data === null ? node : Object.assign(node, JSON.parse(data));
}

export function toRow(node: Node): Omit<Tables['nodes'], 'content'> {
  const {
    id,
    owner,
    parent,
    name,
    kind,
    hash,
    size,
    mtime,
    saved,
    modified,
    since,
    latest,
    gone,
    listed,
    marker,
    ...rest
  } = node;
  const data = JSON.stringify(rest);
  return {
    id,
    owner,
    parent: parent ?? null,
    name,
    name_key: keyOf(name),
    folded: fold(name),
    kind,
    hash,
    size,
    mtime,
    saved,
    modified: modified ?? null,
    since,
    latest,
    gone: gone ?? null,
    listed: listed ?? null,
    marker: marker ?? null,
    data: data === '{}' ? null : data,
    file_id: Number.parseInt(clientIdOf(node.identity ?? id), 10),
  };
}

/** Rows read between two turns of the event loop. */
const PAGE_ROWS = 2000;

export const selectNode = statement((db, { id }: { id: string }) =>
  db.selectFrom('nodes').select(NODE_COLUMNS).where('id', '=', id),
);

export const selectRoot = statement((db, { owner, key }: { owner: string; key: string }) =>
  db
    .selectFrom('nodes')
    .select(NODE_COLUMNS)
    .where('owner', '=', owner)
    .where('parent', 'is', null)
    .where('name_key', '=', key)
    .where('gone', 'is', null),
);

const selectChildren = statement((db, { parent, after }: { parent: string; after: string }) =>
  db
    .selectFrom('nodes')
    .select(NODE_COLUMNS)
    .where('parent', '=', parent)
    .where('gone', 'is', null)
    .where('name_key', '>', after)
    .orderBy('name_key')
    .limit((eb) => eb.lit(PAGE_ROWS)),
);

export const selectContent = statement((db, { id }: { id: string }) =>
  db.selectFrom('nodes').select('content').where('id', '=', id),
);

export async function readChildren(runner: Runner, parent: string): Promise<Node[]> {
  const nodes: Node[] = [];
  for (let after = ''; ; await nextTurn()) {
    const rows = await runner.run(selectChildren, { parent, after });
    // The nodes share their parent and owner strings, which saves a tenth of their memory.
    for (const row of rows) nodes.push(toNode(Object.assign(row, { parent }), nodes[0]?.owner));
    const last = rows[PAGE_ROWS - 1];
    if (!last) return nodes;
    after = keyOf(last.name);
  }
}

const NAMES_PER_QUERY = 100;

/** The arguments are the parent's id, followed by `NAMES_PER_QUERY` name keys. */
const selectNamed = statement((db, args: string[]) =>
  db
    .selectFrom('nodes')
    .select(NODE_COLUMNS)
    .where('parent', '=', args[0] as string)
    .where('gone', 'is', null)
    .where(
      'name_key',
      'in',
      Array.from({ length: NAMES_PER_QUERY }, (_, at) => args[at + 1] as string),
    ),
);

export async function readNamed(runner: Runner, parent: string, names: readonly string[]): Promise<Node[]> {
  const nodes: Node[] = [];
  for (let at = 0; at < names.length; at += NAMES_PER_QUERY) {
    const keys = Array.from({ length: NAMES_PER_QUERY }, (_, index) => keyOf(names[at + index] ?? ''));
    for (const row of await runner.run(selectNamed, [parent, ...keys])) nodes.push(toNode(row));
  }
  return nodes;
}
