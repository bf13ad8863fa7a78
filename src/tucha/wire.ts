import { z } from 'zod';
import { badResponse } from './errors.ts';
import type { Invite, Item, ShareMember, Space, TrashItem, Version } from './types.ts';

const HASH = /^[0-9A-Fa-f]{40}$/;
const access = z.enum(['read_only', 'read_write']);
/** Go writes an empty list as null. */
const listOf = <Value>(item: z.ZodType<Value>): z.ZodType<Value[]> =>
  z
    .array(item)
    .nullish()
    .transform((list) => list ?? []);

export const text: z.ZodType<string> = z.string().min(1);
export const csrf: z.ZodType<string> = z.object({ token: text }).transform(({ token }) => token);

export const shards: z.ZodType<Record<string, { url: string }[]>> = z.record(
  z.string(),
  listOf(z.object({ url: z.string() })),
);

export const space: z.ZodType<Space> = z
  .object({ bytes_total: z.number(), bytes_used: z.number() })
  .transform((body) => ({ total: body.bytes_total, used: body.bytes_used }));

export const versions: z.ZodType<Version[]> = listOf(
  z
    .object({ size: z.number(), time: z.number(), hash: z.string().optional() })
    .transform(({ size, time, hash }) => ({ size, time, hash: hash ? hash.toUpperCase() : undefined })),
);

export const members: z.ZodType<ShareMember[]> = z
  .object({ invited: listOf(z.object({ email: text, access, status: z.string() })) })
  .transform(({ invited }) => invited);

const invite = z
  .object({
    invite_token: text,
    owner: z.object({ email: z.string() }),
    name: z.string(),
    access,
    home: z.string().optional(),
  })
  .transform(({ invite_token, owner, home, ...rest }) => ({
    ...rest,
    token: invite_token,
    owner: owner.email,
    home: home || undefined,
  }));
export const invites: z.ZodType<Invite[]> = z.object({ list: listOf(invite) }).transform(({ list }) => list);

export function decode<Value>(endpoint: string, schema: z.ZodType<Value>, body: unknown): Value {
  const parsed = schema.safeParse(body);
  if (!parsed.success) throw badResponse(endpoint, 'a field is missing or of the wrong type');
  return parsed.data;
}

interface WireItem {
  readonly [field: string]: unknown;
  readonly count?: { readonly folders?: unknown; readonly files?: unknown };
}

/** Validates an item without zod, for speed: a listing can have a hundred thousand items. */
export function toItem(endpoint: string, wire: unknown): Item {
  const { type, kind, name, home, hash, size = 0, mtime = 0, weblink: link, count } = (wire ?? {}) as WireItem;
  const weblink = typeof link === 'string' && link !== '' ? link : undefined;
  if (typeof name === 'string' && typeof home === 'string') {
    if (type === 'folder') {
      const folders = typeof count?.folders === 'number' ? count.folders : undefined;
      const files = typeof count?.files === 'number' ? count.files : undefined;
      return { type, name, home, weblink, mount: kind === 'shared', folders, files };
    }
    const isFile = type === 'file' && typeof size === 'number' && typeof mtime === 'number';
    if (isFile && typeof hash === 'string' && HASH.test(hash)) {
      return { type, name, home, weblink, hash: hash.toUpperCase(), size, mtime };
    }
  }
  throw badResponse(endpoint, 'an item is incomplete');
}

export function listIn(endpoint: string, body: unknown): unknown[] {
  const list = (body as { list?: unknown } | undefined)?.list;
  if (list !== null && !Array.isArray(list)) throw badResponse(endpoint, 'the list is missing');
  return list ?? [];
}

export function toTrashItem(wire: unknown): TrashItem {
  const item = toItem('trashbin', wire);
  const { deleted_at, deleted_from, rev } = wire as WireItem;
  const deletedFrom = String(deleted_from ?? '').replace(/\/$/, '') || '/';
  return { ...item, deletedAt: Number(deleted_at ?? 0), deletedFrom, revision: Number(rev ?? 0) };
}
