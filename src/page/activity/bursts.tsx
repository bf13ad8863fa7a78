import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ChangeJson } from '../../web/wire.ts';
import { formatTime } from '../format.ts';
import { t } from '../text/index.ts';
import { Button, Item } from '../ui/controls.tsx';

/** A longer pause between two changes of one device starts another line. */
const PAUSE_MS = 60_000;
const MOST_SHOWN = 200;

/** Changes that one device made in a row, newest first. */
export type Burst = readonly [ChangeJson, ...ChangeJson[]];

export function burstsOf(changes: readonly ChangeJson[]): Burst[] {
  const bursts: [ChangeJson, ...ChangeJson[]][] = [];
  for (const change of changes) {
    const newer = bursts.at(-1)?.at(-1);
    const goesOn =
      newer &&
      newer.account === change.account &&
      newer.device === change.device &&
      Date.parse(newer.time) - Date.parse(change.time) <= PAUSE_MS;
    if (goesOn) bursts.at(-1)?.push(change);
    else bursts.push([change]);
  }
  return bursts;
}

function whoDid({ account, device, deviceName }: ChangeJson): string {
  return account === undefined
    ? t.otherClient
    : device === undefined
      ? account
      : `${account} (${deviceName ?? t.endedDevice})`;
}

interface Props {
  readonly burst: Burst;
  /** Offers to go back to just before a change. */
  readonly goBefore: (change: ChangeJson) => unknown;
}

function ChangeItem({ burst: [change], goBefore }: Props): VNode {
  const { what, kind, path, from, time } = change;
  return (
    <Item
      icon={kind}
      title={from ? `${from} → ${path}` : path}
      note={`${t.whats[what]} · ${formatTime(time)} · ${whoDid(change)}`}
    >
      <Button label={t.beforeThis} run={() => goBefore(change)} />
    </Item>
  );
}

export function BurstItem({ burst, goBefore }: Props): VNode {
  const [isOpen, setOpen] = useState(false);
  // Another client's changes are listed as they were found, which need not be by their times.
  const first = burst.reduce((one, other) => (other.time <= one.time ? other : one));
  if (burst.length === 1) return <ChangeItem burst={burst} goBefore={goBefore} />;
  const kinds = Object.entries(t.whats).flatMap(([what, word]) => {
    const count = burst.filter((change) => change.what === what).length;
    return count > 0 ? `${word}: ${count}` : [];
  });
  return (
    <>
      <Item icon="history" title={kinds.join(', ')} note={`${formatTime(first.time)} · ${whoDid(first)}`}>
        <Button label={t.changeCount(burst.length)} run={() => setOpen(!isOpen)} aria-expanded={isOpen} />
        <Button label={t.beforeThis} run={() => goBefore(first)} />
      </Item>
      {isOpen && (
        <li class="inner">
          <ul>
            {burst.slice(0, MOST_SHOWN).map((change) => (
              <ChangeItem key={change} burst={[change]} goBefore={goBefore} />
            ))}
          </ul>
          {burst.length > MOST_SHOWN && <small>{t.hiddenCount(burst.length - MOST_SHOWN)}</small>}
        </li>
      )}
    </>
  );
}
