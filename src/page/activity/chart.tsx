import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ActivityJson } from '../../web/wire.ts';
import { formatDay } from '../format.ts';
import { t } from '../text/index.ts';

const LEAST_DAYS = 14;

interface Bar {
  readonly label: string;
  /** Its span, in Unix milliseconds. */
  readonly start: number;
  readonly end: number;
}

interface BarsProps {
  readonly label: string;
  readonly bars: readonly Bar[];
  readonly counts: ActivityJson['counts'];
  readonly chosen?: number;
  readonly choose: (bar: Bar) => void;
}

function Bars({ label, bars, counts, chosen = Number.NaN, choose }: BarsProps): VNode {
  const timed = counts.map(({ time, changes }) => [Date.parse(time), changes] as const);
  const sums = bars.map(({ start, end }) =>
    timed.reduce((sum, [time, changes]) => sum + (time >= start && time < end ? changes : 0), 0),
  );
  const most = Math.max(1, ...sums);
  return (
    <figure class="chart" aria-label={label}>
      <figcaption>{label}</figcaption>
      <div>
        {bars.map((bar, at) => {
          const sum = sums[at] ?? 0;
          const title = `${bar.label}: ${t.changeCount(sum)}`;
          return (
            <button
              key={bar.start}
              type="button"
              title={title}
              aria-label={title}
              disabled={sum === 0}
              aria-pressed={chosen >= bar.start && chosen < bar.end}
              style={{ '--share': Math.sqrt(sum / most) }}
              onClick={() => choose(bar)}
            />
          );
        })}
      </div>
      <small>
        <span>{bars[0]?.label}</span>
        <span>{bars.at(-1)?.label}</span>
      </small>
    </figure>
  );
}

/** The days that have passed, and the hours of one of them. `choose` gets the start of an hour. */
export function Chart({
  activity: { counts },
  moment,
  choose,
}: {
  readonly activity: ActivityJson;
  readonly moment?: number;
  readonly choose: (time: number) => void;
}): VNode {
  const [picked, setPicked] = useState<number>();
  const at = (time: number, days: number, hours = 0): Date => {
    const date = new Date(time);
    return new Date(date.getFullYear(), date.getMonth(), date.getDate() + days, hours);
  };
  const now = Date.now();
  const first = Math.min(Date.parse(counts[0]?.time ?? '') || now, +at(now, 1 - LEAST_DAYS));
  const days: Bar[] = [];
  for (let day = 0; +at(first, day) <= now; day++)
    days.push({ label: formatDay(at(first, day)), start: +at(first, day), end: +at(first, day + 1) });
  const day = picked ?? (Date.parse(counts.at(-1)?.time ?? '') || now);
  const hours = Array.from({ length: 24 }, (_, hour) => ({
    label: `${hour}:00`,
    start: +at(day, 0, hour),
    end: +at(day, 0, hour + 1),
  }));
  return (
    <div class="pair">
      <Bars label={t.changesByDay} bars={days} counts={counts} chosen={day} choose={({ start }) => setPicked(start)} />
      <Bars
        label={`${t.changesByHour}: ${formatDay(new Date(day))}`}
        bars={hours}
        counts={counts}
        chosen={moment}
        choose={({ start }) => choose(start)}
      />
    </div>
  );
}
