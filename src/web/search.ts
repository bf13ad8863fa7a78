import { z } from 'zod';
import type { Hits } from '../drive/types.ts';
import { HttpError } from '../http/errors.ts';
import { entryJson } from './entries.ts';
import { drivePath, limit, readQuery } from './parameters.ts';
import { answer, type Handler, type WebExchange } from './route.ts';
import type { HitsJson } from './wire.ts';

function hitsJson({ entries, hasMore, isComplete }: Hits): HitsJson {
  return {
    entries: entries.map((entry) => entryJson({ ...entry, link: undefined })),
    next: hasMore ? entries.at(-1)?.path : undefined,
    complete: isComplete,
  };
}

/** Refuses link visitors, as a search would let a stranger make the gateway walk a whole folder tree. */
function searcherOf({ drive, visited }: WebExchange): WebExchange['drive']['searching'] {
  if (visited) throw new HttpError(403, 'A link cannot be searched.');
  return drive.searching;
}

export const sendSearch: Handler = answer(200, async (exchange) => {
  const query = readQuery(exchange, { q: z.string().min(1).max(255), after: drivePath.optional(), limit });
  return hitsJson(await searcherOf(exchange).named(exchange.path, query.q, query.limit, query.after));
});

export const sendRecent: Handler = answer(200, async (exchange) =>
  hitsJson(await searcherOf(exchange).newest(exchange.path, readQuery(exchange, { limit }).limit)),
);
