import type { VNode } from 'preact';
import { isWithin } from '../../drive/paths.ts';
import type { LockJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { folderLabel } from '../files/folder-picker.tsx';
import { formatTime } from '../format.ts';
import { may, session } from '../session.ts';
import { t } from '../text/index.ts';
import { change } from '../ui/act.ts';
import { Button, Item } from '../ui/controls.tsx';
import { confirm } from '../ui/dialog.tsx';
import { useLoaded } from '../ui/loaded.tsx';

/** What shows them does without if they cannot be had. */
export function useLocks(): readonly LockJson[] {
  return useLoaded(async () => (session.visited ? [] : api.get<LockJson[]>('locks'))).value ?? [];
}

export async function breakLock({ id, path }: LockJson): Promise<void> {
  if (await confirm(`${t.unlock}?`, [t.unlockWarning(folderLabel(path))], t.unlock))
    await change(api.delete('locks', { id }));
}

export function LockList({ folder }: { readonly folder: string }): VNode | false {
  const locks = useLocks().filter(({ path }) => isWithin(path, folder));
  return (
    locks.length > 0 && (
      <section>
        <h2>{t.locks}</h2>
        <ul>
          {locks.map((lock) => (
            <Item key={lock.id} icon="lock" title={lock.path} note={t.lockedBy(lock.holder, formatTime(lock.expires))}>
              {may.add && <Button label={t.unlock} run={() => breakLock(lock)} />}
            </Item>
          ))}
        </ul>
      </section>
    )
  );
}
