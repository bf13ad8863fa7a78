import type { State, Trace } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { holds } from '../basics/content.ts';
import { noneIfMissing } from '../basics/upstream-errors.ts';
import { isWithin, rebase } from '../paths.ts';
import type { Plan } from '../plan/steps.ts';

/**
 * Whether the account has something that the state under its email knows of: a file with its content and Tucha's time
 * of it, live, replaced or deleted. Folders count only if no file is known. Undefined if nothing is.
 */
export async function recognises(
  client: TuchaClient,
  state: Pick<State, 'accounts' | 'journal'>,
): Promise<boolean | undefined> {
  let traces = await state.accounts.traces(client.email);
  for (const { plan, done } of await state.journal.all(client.email)) traces = withPlan(traces, JSON.parse(plan), done);
  if (traces.length === 0) return undefined;
  // Another account can mount the same share.
  const mounts = (await client.invites()).flatMap(({ home }) => home ?? []);
  const own = traces.filter(({ home }) => !mounts.some((mount) => isWithin(home, mount)));
  const files = own.filter(({ content }) => content);
  // Live files first, so that other endpoints are needed only if none is left.
  for (const look of [isThere, wasReplaced]) {
    for (const trace of files.length > 0 ? files : own) if (await look(client, trace)) return true;
  }
  if (own.length === 0) return undefined;
  const byHome = new Map(files.filter(({ mtime }) => mtime !== undefined).map((trace) => [trace.home, trace]));
  return byHome.size > 0 && (await client.packedTrash((item) => matches(item, byHome.get(item.home)))).length > 0;
}

/** An unfinished plan has changed the tree since it was remembered. */
function withPlan(traces: readonly Trace[], { steps }: Plan, done: number): readonly Trace[] {
  const more = [...traces];
  for (const step of steps.slice(0, done + 1)) {
    if (step.do !== 'relocate' || step.content) continue;
    for (const trace of more.filter(({ home }) => isWithin(home, step.home)))
      more.push({ ...trace, home: rebase(trace.home, step.home, step.to) });
  }
  for (const step of steps.slice(Math.max(done - 2, 0), done + 2)) {
    const content = 'content' in step ? step.content : undefined;
    const taken = step.do === 'add-file' ? step.replaces : content;
    if ('seen' in step && taken) more.push({ home: step.home, content: taken, mtime: step.seen });
    if (step.do === 'relocate') more.push({ home: step.to, content });
    else if (step.do === 'add-file' || !content) more.push({ home: step.home, content });
  }
  return more;
}

async function isThere(client: TuchaClient, trace: Trace): Promise<boolean> {
  const found = await client.stat(trace.home);
  return found !== undefined && (trace.content ? matches(found, trace) : found.type === 'folder');
}

async function wasReplaced(client: TuchaClient, trace: Trace): Promise<boolean> {
  const { home, content, mtime } = trace;
  const found = mtime === undefined ? undefined : await client.stat(home);
  if (!content || found?.type !== 'file') return false;
  const versions = await noneIfMissing(client.history(home));
  // Without hashes, the live file's own version could pass for the one that we know.
  const replaced = (versions.at(-1)?.time ?? 0) >= found.mtime ? versions.slice(0, -1) : versions;
  return replaced.some(({ time, size, hash }) =>
    matches({ ...found, mtime: time, size, hash: hash ?? content.hash }, trace),
  );
}

/** The time of our own upload is taken from its answer, which can be a second later. */
function matches(item: Item, trace: Trace | undefined): boolean {
  if (item.type !== 'file' || !holds(item, trace?.content)) return false;
  return trace?.mtime === undefined || trace.mtime === item.mtime || trace.mtime === item.mtime + 1;
}
