import { type ColumnDefinitionBuilder, type Compilable, sql } from 'kysely';
import type { Database, Runner } from '../database.ts';
import { StateError } from '../errors.ts';
import type { Builder, Dialect } from '../statement.ts';
import { builders, statement } from '../statement.ts';
import { foldStoredNames } from './folded-names.ts';
import { carryOverPaths } from './version-6.ts';

type Migration = (schema: Builder['schema'], dialect: Dialect) => (Compilable | ((tx: Runner) => Promise<void>))[];

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
/** It holds every JavaScript number, and both drivers return it as one. */
const NUMBER = 'double precision';

const version1: Migration = (schema, dialect) => {
  // Ranges of keys need byte order, whatever the database's own collation is.
  const text = dialect === 'postgres' ? sql`text collate "C"` : 'text';
  return [
    schema
      .createTable('attributes')
      .addColumn('owner', text, required)
      .addColumn('prefix_key', text, required)
      .addColumn('name_key', text, required)
      .addColumn('prefix', text, required)
      .addColumn('name', text, required)
      .addColumn('modified', NUMBER)
      .addColumn('data', text, required)
      .addColumn('content', dialect === 'postgres' ? 'bytea' : 'blob')
      .addPrimaryKeyConstraint('attributes_key', ['owner', 'prefix_key', 'name_key']),
    schema
      .createTable('dates')
      .addColumn('owner', text, required)
      .addColumn('path_key', text, required)
      .addColumn('date', NUMBER, required)
      .addColumn('version', text, required)
      .addColumn('noted', NUMBER, required)
      .addPrimaryKeyConstraint('dates_key', ['owner', 'path_key', 'date']),
    schema.createIndex('dates_noted').on('dates').column('noted'),
    schema
      .createTable('locks')
      .addColumn('token', text, (column) => column.notNull().primaryKey())
      .addColumn('owner', text, required)
      .addColumn('path', text, required)
      .addColumn('holder', text, required)
      .addColumn('deep', 'integer', required)
      .addColumn('shared', 'integer', required)
      .addColumn('owner_xml', text, required)
      .addColumn('expires', NUMBER, required),
    schema.createIndex('locks_owner').on('locks').column('owner'),
    schema.createIndex('locks_holder').on('locks').column('holder'),
    schema
      .createTable('journal')
      .addColumn('position', dialect === 'postgres' ? 'bigserial' : 'integer', (column) => column.primaryKey())
      .addColumn('id', text, (column) => column.notNull().unique())
      .addColumn('account', text, required)
      .addColumn('done', 'integer', required)
      .addColumn('undoing', 'integer', required)
      .addColumn('node', NUMBER, required)
      .addColumn('plan', text, required),
    schema.createIndex('journal_account').on('journal').column('account'),
    schema
      .createTable('share_links')
      .addColumn('owner', text, required)
      .addColumn('guest_key', text, required)
      .addColumn('name_key', text, required)
      .addColumn('guest', text, required)
      .addColumn('name', text, required)
      .addColumn('path', text)
      .addColumn('invite', text)
      .addPrimaryKeyConstraint('share_links_key', ['owner', 'guest_key', 'name_key']),
    schema
      .createTable('credentials')
      .addColumn('id', text, (column) => column.notNull().primaryKey())
      .addColumn('account', text, required)
      .addColumn('kind', text, required)
      .addColumn('name', text, required)
      .addColumn('root', text, required)
      .addColumn('right', text, required)
      .addColumn('exempt', text)
      .addColumn('sealed', text, required)
      .addColumn('created', NUMBER, required)
      .addColumn('expires', NUMBER),
    schema.createIndex('credentials_account').on('credentials').columns(['account', 'kind']),
    schema
      .createTable('throttles')
      .addColumn('key', text, (column) => column.notNull().primaryKey())
      .addColumn('count', 'integer', required)
      .addColumn('until', NUMBER, required),
    schema.createIndex('throttles_until').on('throttles').column('until'),
  ];
};

const version2: Migration = (schema, dialect) => {
  const text = dialect === 'postgres' ? sql`text collate "C"` : 'text';
  const isPostgres = dialect === 'postgres';
  return [
    schema.alterTable('installation').addColumn('opening', text),
    schema
      .createTable('tree_folders')
      .addColumn('id', isPostgres ? 'bigserial' : 'integer', (column) => column.primaryKey())
      .addColumn('account', text, required)
      .addColumn('prefix_key', text, required)
      .addColumn('prefix', text, required)
      .addColumn('unseen', 'integer')
      .addColumn('listed', NUMBER, required)
      .addUniqueConstraint('tree_folders_key', ['account', 'prefix_key']),
    schema
      .createTable('tree_items')
      .addColumn('folder', 'bigint', (column) => column.notNull().references('tree_folders.id').onDelete('cascade'))
      .addColumn('item_key', text, required)
      .addColumn('name', text, required)
      .addColumn('home', text)
      .addColumn('kind', text, required)
      .addColumn('hash', text)
      .addColumn('size', NUMBER)
      .addColumn('mtime', NUMBER)
      .addColumn('link', text)
      .addPrimaryKeyConstraint('tree_items_key', ['folder', 'item_key'])
      .modifyEnd(isPostgres ? sql`` : sql`without rowid`),
  ];
};

const version3: Migration = (schema, dialect) => {
  const text = dialect === 'postgres' ? sql`text collate "C"` : 'text';
  return [
    schema.alterTable('journal').addColumn('adopted', 'integer', (column) => column.notNull().defaultTo(0)),
    schema
      .createTable('calls')
      .addColumn('id', text, (column) => column.notNull().primaryKey())
      .addColumn('owner', text, required)
      .addColumn('since', NUMBER, required)
      .addColumn('masked', 'integer', required)
      .addColumn('call', text, required),
    schema.createIndex('calls_owner').on('calls').column('owner'),
    schema
      .createTable('accounts')
      .addColumn('account', text, (column) => column.notNull().primaryKey())
      .addColumn('tenure', text, required)
      .addColumn('server', text, required)
      .addColumn('seen', NUMBER, required)
      .addColumn('token', text),
  ];
};

const version4: Migration = (schema, dialect) => {
  const text = dialect === 'postgres' ? sql`text collate "C"` : 'text';
  return [
    schema
      .createTable('public_links')
      .addColumn('id', text, (column) => column.notNull().primaryKey())
      .addColumn('owner', text, required)
      .addColumn('created', NUMBER, required)
      .addColumn('until', NUMBER)
      .addColumn('data', text, required),
    schema.createIndex('public_links_owner').on('public_links').column('owner'),
    schema
      .createTable('delegations')
      .addColumn('owner', text, required)
      .addColumn('path_key', text, required)
      .addColumn('path', text, required)
      .addColumn('seals', text, required)
      .addPrimaryKeyConstraint('delegations_key', ['owner', 'path_key']),
  ];
};

const version5: Migration = (schema, dialect) => {
  const text = dialect === 'postgres' ? sql`text collate "C"` : 'text';
  return [
    schema.alterTable('attributes').addColumn('identity', text),
    schema.alterTable('share_links').addColumn('mount', text),
    schema.alterTable('tree_items').addColumn('folded', text),
    schema
      .createIndex('tree_items_subfolders')
      .on('tree_items')
      .columns(['folder', 'name', 'home', 'kind'])
      .where(sql.ref('kind'), '<>', 'file'),
    foldStoredNames,
  ];
};

const version6: Migration = (schema, dialect) => {
  const isPostgres = dialect === 'postgres';
  const text = isPostgres ? sql`text collate "C"` : 'text';
  const primary = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();
  const gone = sql.ref<number | null>('gone');
  return [
    schema
      .createTable('nodes')
      .addColumn('id', text, primary)
      .addColumn('owner', text, required)
      .addColumn('parent', text)
      .addColumn('name', text, required)
      .addColumn('name_key', text, required)
      .addColumn('folded', text)
      .addColumn('kind', text, required)
      .addColumn('hash', text, required)
      .addColumn('size', NUMBER, required)
      .addColumn('mtime', NUMBER, required)
      .addColumn('saved', NUMBER, required)
      .addColumn('modified', NUMBER)
      .addColumn('since', NUMBER, required)
      .addColumn('latest', NUMBER, required)
      .addColumn('gone', NUMBER)
      .addColumn('listed', NUMBER)
      .addColumn('marker', text)
      .addColumn('data', text)
      .addColumn('content', isPostgres ? 'bytea' : 'blob')
      .addColumn('file_id', NUMBER, required),
    schema.createIndex('nodes_file_ids').on('nodes').column('file_id'),
    schema.createIndex('nodes_children').on('nodes').columns(['parent', 'name_key']).where(gone, 'is', null),
    schema.createIndex('nodes_folders').on('nodes').column('owner').where(sql.ref('kind'), '<>', 'file'),
    schema.createIndex('nodes_marked').on('nodes').column('owner').where(sql.ref('marker'), 'is not', null),
    schema.createIndex('nodes_gone').on('nodes').column('gone').where(gone, 'is not', null),

    schema
      .createTable('changes')
      .addColumn('owner', text, required)
      .addColumn('number', NUMBER, required)
      .addColumn('time', NUMBER, required)
      .addColumn('node', text, required)
      .addColumn('what', text, required)
      .addColumn('parent', text)
      .addColumn('name', text, required)
      .addColumn('named', NUMBER)
      .addColumn('left_key', text)
      .addColumn('hash', text)
      .addColumn('size', NUMBER)
      .addColumn('details', text)
      .addColumn('other', text)
      .addColumn('account', text)
      .addColumn('device', text)
      .addColumn('sync', text)
      .addColumn('arrived', text)
      .addColumn('prior', text, required)
      .addPrimaryKeyConstraint('changes_key', ['owner', 'number']),
    schema.createIndex('changes_moment').on('changes').columns(['owner', 'time', 'number']),
    schema.createIndex('changes_parent').on('changes').columns(['parent', 'number', 'time']),
    schema.createIndex('changes_arrived').on('changes').columns(['arrived', 'number']).where('arrived', 'is not', null),
    schema.createIndex('changes_node').on('changes').columns(['node', 'number']),
    schema.createIndex('changes_time').on('changes').column('time'),
    schema
      .createIndex('changes_left')
      .on('changes')
      .columns(['parent', 'left_key', 'number'])
      .where('left_key', 'is not', null),

    schema
      .createTable('histories')
      .addColumn('owner', text, primary)
      .addColumn('head', NUMBER, required)
      .addColumn('checkpoint', text)
      .addColumn('began', NUMBER, required)
      .addColumn('emptied', NUMBER),
    schema.createTable('chunk_lists').addColumn('hash', text, primary).addColumn('items', text, required),
    schema
      .createTable('checksums')
      .addColumn('content', text, primary)
      .addColumn('sha1', text, required)
      .addColumn('md5', text, required),
    schema.createTable('damaged').addColumn('hash', text, primary),
    schema
      .createTable('revocations')
      .addColumn('account', text, required)
      .addColumn('id', text, required)
      .addPrimaryKeyConstraint('revocations_key', ['account', 'id']),
    schema
      .createTable('trash_notes')
      .addColumn('owner', text, required)
      .addColumn('id', text, required)
      .addColumn('noted', NUMBER, required)
      .addColumn('node', text)
      .addColumn('removal', text)
      .addPrimaryKeyConstraint('trash_notes_key', ['owner', 'id']),
    schema.createIndex('trash_notes_node').on('trash_notes').column('node'),
    schema
      .createTable('sightings')
      .addColumn('node', text, required)
      .addColumn('account', text, required)
      .addColumn('device', text, required)
      .addColumn('sync', text, required)
      .addColumn('number', NUMBER, required)
      .addColumn('before', NUMBER, required)
      .addColumn('spared', 'integer', required)
      .addPrimaryKeyConstraint('sightings_key', ['node', 'account', 'device']),
    schema.createIndex('sightings_device').on('sightings').columns(['account', 'device', 'spared']),
    schema
      .createTable('shares')
      .addColumn('token', text, primary)
      .addColumn('owner', text, required)
      .addColumn('guest', text, required)
      .addColumn('name', text, required)
      .addColumn('path', text)
      .addColumn('mount', text),
    schema
      .createTable('receipts')
      .addColumn('key', text, primary)
      .addColumn('id', text, required)
      .addColumn('sent', 'integer', required)
      .addColumn('until', NUMBER, required)
      .addColumn('data', text, required),
    schema.alterTable('journal').addColumn('places', text),
    schema.alterTable('accounts').addColumn('verifier', text),
    schema.alterTable('accounts').addColumn('generation', NUMBER, (column) => column.notNull().defaultTo(0)),
    schema.alterTable('locks').addColumn('device', text),
    schema.alterTable('locks').addColumn('advisory', 'integer', (column) => column.notNull().defaultTo(0)),
    schema.alterTable('delegations').addColumn('id', text, (column) => column.notNull().defaultTo('')),
    schema.alterTable('credentials').addColumn('node', text),
    schema.alterTable('credentials').addColumn('since', NUMBER, (column) => column.notNull().defaultTo(0)),
    schema.alterTable('credentials').addColumn('maker', text),
    schema.alterTable('credentials').addColumn('used', NUMBER),
    schema.alterTable('credentials').addColumn('wrote', NUMBER),
    schema.createIndex('credentials_node').on('credentials').column('node'),
    schema.alterTable('delegations').addColumn('node', text, (column) => column.notNull().defaultTo('')),
    schema.alterTable('delegations').addColumn('since', NUMBER, (column) => column.notNull().defaultTo(0)),
    carryOverPaths,
    ...['attributes', 'tree_items', 'tree_folders', 'share_links'].map((table) => schema.dropTable(table)),
  ];
};

/** A database of version N has run the first N of these. One that has been released is never edited. */
const MIGRATIONS: readonly Migration[] = [version1, version2, version3, version4, version5, version6];

export const SCHEMA_VERSION = MIGRATIONS.length;

const createInstallation = statement((db) =>
  db.schema
    .createTable('installation')
    .ifNotExists()
    .addColumn('version', 'integer', required)
    .addColumn('installed', NUMBER, required),
);
export const selectInstallation = statement((db) => db.selectFrom('installation').select(['version', 'installed']));
const insertInstallation = statement((db, args: { installed: number }) =>
  db.insertInto('installation').values({ version: 0, installed: args.installed }),
);
const updateVersion = statement((db) => db.updateTable('installation').set({ version: MIGRATIONS.length }));

/** Brings the database up to date, all or nothing, and returns when it was created, in Unix seconds. */
export function migrate(database: Database): Promise<number> {
  return database.transaction({ serialOn: ['migration'], durable: true }, async (tx) => {
    await tx.run(createInstallation, {});
    const [found] = await tx.run(selectInstallation, {});
    const { version, installed } = found ?? { version: 0, installed: Math.floor(Date.now() / 1000) };
    if (version > MIGRATIONS.length) {
      throw new StateError(
        `The database was written by a newer release of tucha-dav: it has version ${version}, and this release ` +
          `knows up to ${MIGRATIONS.length}. Upgrade tucha-dav, or restore a backup from before the upgrade.`,
      );
    }
    if (!found) await tx.run(insertInstallation, { installed });
    const { schema } = builders[database.dialect];
    const steps = MIGRATIONS.slice(version).flatMap((migration) => migration(schema, database.dialect));
    for (const step of steps)
      await (typeof step === 'function'
        ? step(tx)
        : tx.run(
            statement(() => step),
            {},
          ));
    if (version < MIGRATIONS.length) await tx.run(updateVersion, {});
    return installed;
  });
}
