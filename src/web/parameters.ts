import { z } from 'zod';
import type { Exchange } from '../http/exchange.ts';
import { encodePath, parseRequestPath } from '../http/paths.ts';
import { badFields } from './json.ts';

export const flag = z
  .enum(['true', 'false'])
  .default('false')
  .transform((value) => value === 'true');

/** An ISO 8601 time, parsed to Unix milliseconds. */
export const time = z.iso.datetime({ offset: true }).transform(Date.parse);

/** A path in a query or a JSON body, held to the rules for a URL's path. */
export const drivePath = z
  .string()
  .startsWith('/')
  .regex(/^\P{Cs}*$/u, 'it is not valid Unicode')
  .transform((path) => parseRequestPath(encodePath(path), '') ?? '/');

/**
 * Validates the query. Unknown parameters are refused, so that a mistyped `verify` cannot yield a falsely clean result.
 */
export function readQuery<Shape extends z.ZodRawShape>(
  { query }: Exchange,
  shape: Shape,
): z.output<z.ZodObject<Shape>> {
  const parsed = z.strictObject(shape).safeParse(Object.fromEntries([...query].filter(([name]) => name !== 't')));
  if (parsed.success) return parsed.data;
  throw badFields(parsed.error, 'The query');
}

const count = z
  .string()
  .regex(/^\d{1,15}$/, 'it must be a number')
  .transform(Number);

/** Paging parameters: `limit` is the page size, and `cursor` is where the page begins. */
export const limit = count.pipe(z.number().min(1).max(1000)).default(50);
export const cursor = count.optional();
