import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ActivityJson, ChangeJson, HistoryJson } from '../../web/wire.ts';
import { askAbout } from '../api.ts';
import { folderLabel } from '../files/folder-picker.tsx';
import type { Route } from '../router.ts';
import { navigate } from '../router.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';
import { Button, Empty, Field, TextInput } from '../ui/controls.tsx';
import { Loaded, useLoaded } from '../ui/loaded.tsx';
import { Frame } from '../views/frame.tsx';
import { BurstItem, burstsOf } from './bursts.tsx';
import { Chart } from './chart.tsx';
import { LockList } from './locks.tsx';
import { goBack, pastUrl } from './rewind.tsx';

/** So many that most bursts are whole on the first page. */
const PAGE = '1000';

async function readHistory(folder: string, pages: number, signal: AbortSignal): Promise<HistoryJson> {
  let history: HistoryJson = { changes: [] };
  for (let page = 0; page < pages && (page === 0 || history.next); page++) {
    const more = await askAbout<HistoryJson>(
      folder,
      { t: 'history', limit: PAGE, ...(history.next && { after: history.next }) },
      signal,
    );
    history = { changes: [...history.changes, ...more.changes], next: more.next };
  }
  return history;
}

/** As an input of the type `datetime-local` has it. */
function localText(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

export function ActivityView({ path: folder }: Route): VNode {
  const [pages, setPages] = useState(1);
  const activity = useLoaded((signal) => askAbout<ActivityJson>(folder, { t: 'activity' }, signal)).value;
  const history = useLoaded((signal) => readHistory(folder, pages, signal), '', pages);
  const typed = useSignal('');
  const moment = Date.parse(typed.value) || undefined;
  const earliest = Date.parse(activity?.earliest ?? '') || 0;
  const iso = (time: number): string => new Date(Math.max(time, earliest)).toISOString();
  const goBefore = (culprit: ChangeJson): Promise<void> =>
    goBack({ folder, to: iso(Date.parse(culprit.time) - 1), culprit });

  function draw({ changes, next }: HistoryJson): VNode {
    if (changes.length === 0 && !next) return <Empty icon="history" text={t.noChanges} />;
    return (
      <div class="hits">
        <ul>
          {burstsOf(changes).map((burst) => (
            <BurstItem key={JSON.stringify(burst[0])} burst={burst} goBefore={goBefore} />
          ))}
        </ul>
        {next && (
          <div>
            <Button label={t.showMore} run={() => setPages(pages + 1)} />
          </div>
        )}
      </div>
    );
  }

  return (
    <Frame
      title={folder === '/' ? t.sections.activity : t.activityIn(folderLabel(folder))}
      introduction={t.activityIntroduction}
    >
      {activity && (
        <Chart
          activity={activity}
          moment={moment}
          choose={(time) => {
            typed.value = localText(time);
          }}
        />
      )}
      <form class="moment">
        <Field label={t.moment}>
          <TextInput text={typed} type="datetime-local" step={1} required />
        </Field>
        <Button label={t.lookThen} run={() => navigate(pastUrl(folder, iso(moment ?? 0)))} submits />
        {may.changeAccount && (
          <Button label={`${t.rewind}…`} run={() => goBack({ folder, to: iso(moment ?? 0) })} look="primary" submits />
        )}
      </form>
      <LockList folder={folder} />
      <Loaded from={history}>{draw}</Loaded>
    </Frame>
  );
}
