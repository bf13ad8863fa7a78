import type { Expression, ExpressionBuilder, SqlBool } from 'kysely';
import { keyOf, splitPath } from './keys.ts';
import type { Tables } from './tables.ts';
import type { Attributes, Place } from './types.ts';

/** The columns that say where a row of `attributes` is. */
export type Address = Pick<Tables['attributes'], 'owner' | 'prefix_key' | 'name_key' | 'prefix' | 'name'>;

export function addressOf({ owner, path }: Place): Address {
  const { prefix, name } = splitPath(path);
  return { owner, prefix_key: keyOf(prefix), name_key: keyOf(name), prefix, name };
}

export function isAt(address: Address): (eb: ExpressionBuilder<Tables, 'attributes'>) => Expression<SqlBool> {
  return (eb) =>
    eb('owner', '=', address.owner).and('prefix_key', '=', address.prefix_key).and('name_key', '=', address.name_key);
}

export function attributesOf(row: { modified: number | null; data: string; identity?: string | null }): Attributes {
  const attributes = JSON.parse(row.data);
  if (row.modified !== null) attributes.modified = row.modified;
  if (row.identity) attributes.identity = row.identity;
  return attributes;
}
