import type { Sqlite } from '../sqlite.ts';
import { UsageError } from '../usage-error.ts';

/** The columns of Tucha 0.1.0.5. Their order depends on the release that made the database. */
const KNOWN_TABLES: Readonly<Record<string, string>> = {
  contents: 'created hash ref_count size',
  file_versions: 'hash home id name rev size time user_id',
  nodes: 'created grev hash home id mtime name node_type parent_id rev size tree user_id weblink',
  shares: 'access created home id invite_token invited_email mount_home mount_user_id owner_id status',
  tokens: 'access_token created csrf_token expires_at id refresh_token user_id',
  trash: 'created deleted_at deleted_by deleted_from grev hash home id mtime name node_type rev size tree user_id',
  users: 'created email file_size_limit id is_admin password quota_bytes version_history',
};

function differences(found: readonly string[], known: readonly string[]): string[] {
  return [
    ...found.filter((part) => !known.includes(part)).map((part) => `unknown ${part}`),
    ...known.filter((part) => !found.includes(part)).map((part) => `missing ${part}`),
  ];
}

/** Whatever we do not know may refer to content, or act on a deletion. Indexes do neither. */
export function assertKnownSchema(database: Sqlite, file: string): void {
  const objects: string[] = database
    .prepare(
      "select type || ' ' || name as part from tucha.sqlite_schema where type <> 'index' and name not glob 'sqlite_*'",
    )
    .all()
    .map(({ part }) => part);
  const found = differences(
    objects,
    Object.keys(KNOWN_TABLES).map((table) => `table ${table}`),
  );
  const columnsOf = database.prepare('select name from pragma_table_xinfo(?)');
  for (const [table, columns] of Object.entries(KNOWN_TABLES)) {
    if (!objects.includes(`table ${table}`)) continue;
    const label = (column: string): string => `column ${table}.${column}`;
    const present = columnsOf.all(table).map(({ name }) => label(name));
    found.push(...differences(present, columns.split(' ').map(label)));
  }
  if (found.length === 0) return;
  throw new UsageError(
    `${file} does not have the schema of Tucha 0.1.0.5, the one that this release knows: ${found.join(', ')}.`,
  );
}
