import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { type Address, addressOf, attributesOf, isAt } from './attribute-rows.ts';
import type { Transaction } from './database.ts';
import { isWithin, keyOf, keyRange, prefixOf, startsIn } from './keys.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';
import type { Attributes, Effect, Place } from './types.ts';

type Row = Omit<Tables['attributes'], 'identity'>;
type Transfer = Extract<Effect, { do: 'move' | 'copy' | 'merge' }>;
type FolderTransfer = { owner: string; key: string; toOwner: string; toKey: string; toPrefix: string };

const KEY = ['owner', 'prefix_key', 'name_key'] as const;
const COLUMNS = [...KEY, 'prefix', 'name', 'modified', 'data', 'content'] as const;
const FOLDERS_PER_TURN = 50;

const valuesOf = (row: Row): Row => Object.fromEntries(COLUMNS.map((column) => [column, row[column]])) as Row;

const upsert = statement((db, row: Row) =>
  db
    .insertInto('attributes')
    .values(valuesOf(row))
    .onConflict((c) => c.columns(KEY).doUpdateSet({ modified: row.modified, data: row.data, content: row.content }))
    .returning('identity'),
);
const upsertKeepingContent = statement((db, row: Row) =>
  db
    .insertInto('attributes')
    .values(valuesOf(row))
    .onConflict((c) => c.columns(KEY).doUpdateSet({ modified: row.modified, data: row.data }))
    .returning('identity'),
);
const selectRow = statement((db, at: Address) =>
  db.selectFrom('attributes').select(['modified', 'data', 'content', 'identity']).where(isAt(at)),
);
const upsertIdentity = statement(
  (db, { owner, prefix_key, name_key, prefix, name, identity }: Address & { identity: string | null }) =>
    db
      .insertInto('attributes')
      .values({ owner, prefix_key, name_key, prefix, name, data: '{}', identity })
      .onConflict((c) => c.columns(KEY).doUpdateSet({ identity }))
      .returning(['modified', 'data', 'identity']),
);
const clearIdentities = statement((db, args: { owner: string; key: string }) =>
  db
    .updateTable('attributes')
    .set({ identity: null })
    .where('owner', '=', args.owner)
    .where('prefix_key', '=', args.key),
);
const deleteRow = statement((db, at: Address) => db.deleteFrom('attributes').where(isAt(at)).returning('owner'));
const selectPrefixes = statement((db, args: { owner: string; from: string; before: string }) =>
  db
    .selectFrom('attributes')
    .select((eb) => eb.fn.min('prefix').as('prefix'))
    .where('owner', '=', args.owner)
    .where('prefix_key', '>=', args.from)
    .where('prefix_key', '<', args.before)
    .groupBy('prefix_key'),
);
const deleteFolder = statement((db, args: { owner: string; key: string }) =>
  db.deleteFrom('attributes').where('owner', '=', args.owner).where('prefix_key', '=', args.key),
);
const deleteNamesakes = statement((db, args: FolderTransfer) =>
  db
    .deleteFrom('attributes')
    .where('owner', '=', args.toOwner)
    .where('prefix_key', '=', args.toKey)
    .where(
      'name_key',
      'in',
      db.selectFrom('attributes').select('name_key').where('owner', '=', args.owner).where('prefix_key', '=', args.key),
    ),
);
const moveFolder = statement((db, args: FolderTransfer) =>
  db
    .updateTable('attributes')
    .set({ owner: args.toOwner, prefix_key: args.toKey, prefix: args.toPrefix })
    .where('owner', '=', args.owner)
    .where('prefix_key', '=', args.key),
);
const copyFolder = statement((db, args: FolderTransfer) =>
  db
    .insertInto('attributes')
    .columns(COLUMNS)
    .expression(
      db
        .selectFrom('attributes')
        .select((eb) => [eb.val(args.toOwner).as('to_owner'), eb.val(args.toKey).as('to_key'), 'name_key'])
        .select((eb) => [eb.val(args.toPrefix).as('to_prefix'), 'name', 'modified', 'data', 'content'])
        .where('owner', '=', args.owner)
        .where('prefix_key', '=', args.key),
    ),
);

export function set(tx: Transaction, effect: Extract<Effect, { do: 'set' }>): Promise<void> {
  const { place, attributes, content, arrives } = effect;
  return setAttributes(tx, place, arrives ? { ...attributes, arrived: Date.now() } : attributes, content);
}

async function setAttributes(
  tx: Transaction,
  place: Place,
  { modified, identity: _, ...rest }: Attributes,
  base64?: string,
): Promise<void> {
  const content = base64 === undefined ? null : Buffer.from(base64, 'base64');
  const row = { ...addressOf(place), modified: modified ?? null, data: JSON.stringify(rest), content };
  const [kept] = await tx.run(rest.local && !content ? upsertKeepingContent : upsert, row);
  tx.announce({ of: 'place', place, attributes: attributesOf({ ...row, ...kept }) });
}

export async function touch(tx: Transaction, effect: Extract<Effect, { do: 'touch' }>): Promise<void> {
  const [row] = await tx.run(selectRow, addressOf(effect.place));
  const old = row ? attributesOf(row) : {};
  const { do: _, place, time: modified, arrives, ...others } = effect;
  const given = Object.entries({ ...others, modified, arrived: arrives && Date.now() });
  const changes = given.filter(([name, value]) => value !== undefined && value !== old[name as keyof Attributes]);
  if (changes.length > 0) await setAttributes(tx, place, { ...old, ...Object.fromEntries(changes) });
}

export async function identify(tx: Transaction, effect: Extract<Effect, { do: 'identify' }>): Promise<void> {
  const { place, identity, unlessSet } = effect;
  if (unlessSet && (await tx.run(selectRow, addressOf(place)))[0]?.identity) return;
  await setIdentity(tx, place, identity);
}

export async function anonymise(tx: Transaction, place: Place): Promise<void> {
  if ((await tx.run(selectRow, addressOf(place)))[0]?.identity) await setIdentity(tx, place, null);
  await forEachFolder(tx, place, [place], (prefix) =>
    tx.run(clearIdentities, { owner: place.owner, key: keyOf(prefix) }),
  );
}

async function setIdentity(tx: Transaction, place: Place, identity: string | null): Promise<void> {
  const [row] = await tx.run(upsertIdentity, { ...addressOf(place), identity });
  tx.announce({ of: 'place', place, attributes: row && attributesOf(row) });
}

export async function dropAttributes(tx: Transaction, place: Place): Promise<void> {
  await dropOne(tx, place);
  await forEachFolder(tx, place, [place], (prefix) => tx.run(deleteFolder, { owner: place.owner, key: keyOf(prefix) }));
}

export async function transferAttributes(tx: Transaction, transfer: Transfer): Promise<void> {
  const { from, to } = transfer;
  if (isWithin(from, to) || isWithin(to, from)) {
    // Clearing the target would take some of the source with it, so the source steps aside first.
    const aside = { owner: randomUUID(), path: '/aside' };
    await transferAttributes(tx, { ...transfer, to: aside });
    return transferAttributes(tx, { do: 'move', from: aside, to });
  }
  const moves = transfer.do !== 'copy';
  if (transfer.do !== 'merge') await dropAttributes(tx, to);
  const [row] = await tx.run(selectRow, addressOf(from));
  if (row) {
    const [kept] = await tx.run(upsert, { ...addressOf(to), ...row });
    tx.announce({ of: 'place', place: to, attributes: attributesOf({ ...row, ...kept }) });
    if (moves && row.identity) await setIdentity(tx, to, row.identity);
    if (moves) await dropOne(tx, from);
  }
  if (transfer.do !== 'merge' && transfer.shallow) return;
  await forEachFolder(tx, from, moves ? [from, to] : [to], async (prefix) => {
    const toPrefix = prefixOf(to.path) + prefix.slice(prefixOf(from.path).length);
    const args = { owner: from.owner, key: keyOf(prefix), toOwner: to.owner, toKey: keyOf(toPrefix), toPrefix };
    if (transfer.do === 'merge') await tx.run(deleteNamesakes, args);
    return moves ? tx.run(moveFolder, args) : tx.run(copyFolder, args);
  });
}

async function dropOne(tx: Transaction, place: Place): Promise<void> {
  const dropped = await tx.run(deleteRow, addressOf(place));
  if (dropped.length > 0) tx.announce({ of: 'place', place });
}

/** Visits each folder at or below `top` that has rows, and announces the `changed` trees if there was one. */
async function forEachFolder(
  tx: Transaction,
  top: Place,
  changed: readonly Place[],
  visit: (prefix: string) => Promise<unknown>,
): Promise<void> {
  const start = prefixOf(top.path);
  let visited = 0;
  for (const { prefix } of await tx.run(selectPrefixes, { owner: top.owner, ...keyRange(start) })) {
    if (!startsIn(prefix, start)) continue;
    await visit(prefix);
    if (++visited % FOLDERS_PER_TURN === 0) await setImmediate();
  }
  if (visited > 0) for (const place of changed) tx.announce({ of: 'tree', place });
}
