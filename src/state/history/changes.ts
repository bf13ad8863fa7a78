import { bulkWriter } from '../bulk.ts';
import type { Runner } from '../database.ts';
import { keyOf } from '../keys.ts';
import type { Node } from '../nodes/types.ts';
import { statement } from '../statement.ts';
import type { Tables } from '../tables.ts';
import type { Change, FileVersion, NodeState } from './types.ts';

type Row = Tables['changes'];

const insertChanges = bulkWriter('changes');

const selectHead = statement((db, { owner }: { owner: string }) =>
  db.selectFrom('histories').select('head').where('owner', '=', owner),
);

const upsertHead = statement((db, { owner, head, began }: { owner: string; head: number; began: number }) =>
  db
    .insertInto('histories')
    .values({ owner, head, began })
    .onConflict((conflict) => conflict.column('owner').doUpdateSet({ head })),
);

export const selectChange = statement((db, { owner, number }: { owner: string; number: number }) =>
  db.selectFrom('changes').selectAll().where('owner', '=', owner).where('number', '=', number),
);

const selectOfNode = statement((db, { node }: { node: string }) =>
  db.selectFrom('changes').selectAll().where('node', '=', node).orderBy('number'),
);

const selectDeparture = statement((db, { parent, key, node }: { parent: string; key: string; node: string }) =>
  db
    .selectFrom('changes')
    .selectAll()
    .where('parent', '=', parent)
    .where('left_key', '=', key)
    .where('node', '<>', node)
    .orderBy('number', 'desc')
    .limit((eb) => eb.lit(1)),
);

const selectLeftSince = statement((db, { parent, number }: { parent: string; number: number }) =>
  db
    .selectFrom('changes')
    .select('name')
    .where('parent', '=', parent)
    .where('left_key', 'is not', null)
    .where('number', '>', number),
);

const selectMovesInto = statement((db, { id, time }: { id: string; time: number }) =>
  db
    .selectFrom('changes')
    .selectAll()
    .where('node', 'in', db.selectFrom('nodes').select('id').where('parent', '=', id).where('gone', 'is', null))
    .where('what', '=', 'move')
    .where('time', '>', time),
);

export async function readHead(runner: Runner, owner: string): Promise<number> {
  return (await runner.run(selectHead, { owner }))[0]?.head ?? 0;
}

export async function writeHead(runner: Runner, owner: string, head: number): Promise<void> {
  await runner.run(upsertHead, { owner, head, began: Date.now() });
}

export function writeChanges(runner: Runner, changes: readonly Change[]): Promise<void> {
  return insertChanges(runner, changes.map(toChangeRow));
}

/** Returns a node's changes, oldest first. */
export async function changesOf(runner: Runner, node: string): Promise<Change[]> {
  return (await runner.run(selectOfNode, { node })).map(toChange);
}

export async function lastDeparture(runner: Runner, { id, parent = '', name }: Node): Promise<Change | undefined> {
  return (await runner.run(selectDeparture, { parent, key: keyOf(name.normalize()), node: id })).map(toChange)[0];
}

export async function namesLeftSince(runner: Runner, parent: string, number: number): Promise<Set<string>> {
  return new Set((await runner.run(selectLeftSince, { parent, number })).map(({ name }) => name));
}

/** Returns the moves of a file, or of a folder's current children, after a time in Unix milliseconds. */
export async function movesSince(runner: Runner, { id, kind }: Node, time: number): Promise<Change[]> {
  const rows = await (kind === 'file'
    ? runner.run(selectOfNode, { node: id })
    : runner.run(selectMovesInto, { id, time }));
  return rows.filter((row) => row.what === 'move' && row.time > time).map(toChange);
}

/**
 * Describes a file's current content as a version that ends at `until`. Files kept in the database have no versions.
 */
export function versionOf({ hash, size, saved, modified, local }: Node, until: number): FileVersion | undefined {
  return local ? undefined : { hash, size, saved, until, modified };
}

/** Returns a node's creation time. A file falls back on its earliest known time, and a folder on undefined. */
export function createdOf({ kind, created, modified, saved }: Node): number | undefined {
  return created ?? (kind === 'file' ? Math.min(modified ?? saved, saved) : undefined);
}

export function stateOf({ kind, hash, size, saved, local, modified, created, properties, gone }: Node): NodeState {
  return {
    kind,
    hash,
    size,
    saved,
    local,
    modified,
    created,
    properties,
    absent: gone === undefined ? undefined : true,
  };
}

function toChangeRow({
  owner,
  number,
  time,
  node,
  what,
  parent,
  name,
  named,
  version,
  prior,
  to,
  other,
  by,
}: Change): Row {
  const { hash = null, size = null, ...details } = version ?? {};
  return {
    owner,
    number,
    time,
    node,
    what,
    parent: parent ?? null,
    name,
    named: named ?? null,
    left_key: what === 'move' || what === 'remove' ? keyOf(name.normalize()) : null,
    hash,
    size,
    details: version ? JSON.stringify(details) : null,
    other: other ?? null,
    account: by?.account ?? null,
    device: by?.device ?? null,
    sync: by?.sync ?? null,
    arrived: to?.parent ?? null,
    prior: JSON.stringify({ ...prior, newName: to?.name }),
  };
}

export function toChange(row: Row): Change {
  const { owner, number, time, node, what, name, hash, size, details, account, arrived } = row;
  const { newName, ...prior } = JSON.parse(row.prior);
  return {
    owner,
    number,
    time,
    node,
    what,
    parent: row.parent ?? undefined,
    name,
    named: row.named ?? undefined,
    version: details === null ? undefined : { hash, size, ...JSON.parse(details) },
    prior,
    to: arrived === null ? undefined : { parent: arrived, name: newName },
    other: row.other ?? undefined,
    by: account === null ? undefined : { account, device: row.device ?? undefined, sync: row.sync ?? undefined },
  };
}
