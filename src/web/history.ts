import { z } from 'zod';
import { assertWholeAccount, parseMoment } from '../drive/index.ts';
import type { LoggedChange } from '../drive/types.ts';
import { readJson } from './json.ts';
import { cursor, drivePath, limit, readQuery } from './parameters.ts';
import type { Handler } from './route.ts';
import { answer } from './route.ts';
import type { ActivityJson, ChangeJson, HistoryJson, RewindJson } from './wire.ts';

const iso = (time: number): string => new Date(time).toISOString();

const rewindRequest = z.strictObject({
  path: drivePath,
  to: z
    .string()
    .transform(parseMoment)
    .pipe(z.number('it must be a time such as 2030-01-31T18:00:00Z, or 2030-01-31 18.00.00 in UTC')),
  apply: z.boolean().default(false),
});

function changeJson({ time, what, kind, path, from, account, device }: LoggedChange): ChangeJson {
  const external = account === undefined || undefined;
  return { time: iso(time), what, kind, path, from, account, device: device?.id, deviceName: device?.name, external };
}

export const sendHistory: Handler = answer(200, async (exchange): Promise<HistoryJson> => {
  const query = readQuery(exchange, { after: cursor, limit });
  const { changes, next } = await exchange.drive.history.changes(exchange.path, query.limit, query.after);
  return { changes: changes.map(changeJson), next: next?.toString() };
});

export const sendActivity: Handler = answer(200, async ({ drive, path }): Promise<ActivityJson> => {
  const { earliest, counts } = await drive.history.activity(path);
  const inOrder = [...counts].sort(([one], [other]) => one - other);
  return { earliest: iso(earliest), counts: inOrder.map(([time, changes]) => ({ time: iso(time), changes })) };
});

export const serveRewind: Handler = answer(200, async (exchange): Promise<RewindJson> => {
  const { drive, log } = exchange;
  assertWholeAccount(drive.scope);
  const { path, to, apply } = await readJson(exchange, rewindRequest);
  const { undo, ...rewinding } = await drive.history.rewind(path, to, apply);
  if (apply) log.info({ user: drive.account, path, to: iso(to) }, 'rewound');
  return { ...rewinding, applied: apply, undo: undo === undefined ? undefined : iso(undo) };
});
