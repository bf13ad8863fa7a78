import { setTimeout as sleep } from 'node:timers/promises';
import { cpuSecondsOf } from './processes.ts';

/** One line of the table. */
export interface Finding {
  readonly work: string;
  readonly measured: string;
  readonly result: string;
  readonly target: string;
  readonly met: boolean;
}

export interface Sample {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export function sampleOf(values: readonly number[]): Sample {
  const sorted = values.toSorted((one, other) => one - other);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  return { median, least: sorted[0], most: sorted[sorted.length - 1] };
}

/** Runs each contestant once a round. Each round another one starts, so that none always follows the same. */
export async function interleave<Name extends string>(
  rounds: number,
  contestants: Record<Name, () => Promise<number>>,
): Promise<Record<Name, Sample>> {
  const names = Object.keys(contestants) as Name[];
  const values = names.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const index = (round + turn) % names.length;
      values[index].push(await contestants[names[index]]());
    }
  }
  return Object.fromEntries(names.map((name, index) => [name, sampleOf(values[index])])) as Record<Name, Sample>;
}

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The longest that a cheap request took while some work ran. */
export async function longestWaitDuring(
  probe: () => Promise<void>,
  work: Promise<unknown>,
  pauseMs = 10,
): Promise<number> {
  let isOver = false;
  let longest = 0;
  const watch = async () => {
    for (; !isOver; await sleep(pauseMs)) longest = Math.max(longest, await millisecondsOf(probe));
  };
  const ended = work.finally(() => {
    isOver = true;
  });
  await Promise.all([watch(), ended]);
  return longest;
}

export async function perSecond(amount: number, work: () => Promise<unknown>): Promise<number> {
  return amount / ((await millisecondsOf(work)) / 1000);
}

/** Prints the processor time that a server spent on some work. Unlike a rate, it holds on a busy machine. */
export async function noteCpu<Result>(name: string, { pid }: { pid: number }, work: () => Promise<Result>) {
  const before = cpuSecondsOf(pid);
  const result = await work();
  console.error(`  ${name}: ${(cpuSecondsOf(pid) - before).toFixed(2)} s of processor time`);
  return result;
}

export function figure(value: number): string {
  return value.toLocaleString(
    'en',
    Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

export function sizeInWords(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${figure(bytes / 1024 ** power)} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}

/** Each median, with the least and the most after it. */
export function inWords(samples: Record<string, Sample>, unit: string): string {
  return Object.entries(samples)
    .map(([name, { median, least, most }]) => `${name} ${figure(median)} ${unit} (${figure(least)}–${figure(most)})`)
    .join('<br>');
}

type Verdict = Pick<Finding, 'result' | 'target' | 'met'>;

export function atLeast(ratio: number, target: number, of: string): Verdict {
  return { result: `${ratio.toFixed(2)}×`, target: `at least ${target}× ${of}`, met: ratio >= target };
}

export function atMost(ratio: number, target: number, of: string): Verdict {
  return { result: `${ratio.toFixed(2)}×`, target: `at most ${target}× ${of}`, met: ratio <= target };
}

/** For short times, which are allowed a little more. The pair that comes nearest to its limit is shown. */
export function within(
  times: number,
  pairs: readonly (readonly [ours: number, theirs: number])[],
  of: string,
  spareMs = 25,
): Verdict {
  const shares = pairs.map(([ours, theirs]) => ({ ours, limit: times * theirs + spareMs }));
  const [{ ours, limit }] = shares.sort((one, other) => other.ours / other.limit - one.ours / one.limit);
  return {
    result: `${figure(ours)} of ${figure(limit)} ms`,
    target: `${times}× ${of} and ${spareMs} ms`,
    met: ours <= limit,
  };
}

export function under(value: number, target: number, unit: string): Verdict {
  return { result: `${figure(value)} ${unit}`, target: `under ${figure(target)} ${unit}`, met: value < target };
}

export function lineOf({ work, measured, result, target, met }: Finding): string {
  return `| ${work} | ${measured} | ${result} | ${target} | ${met ? 'met' : '**missed**'} |`;
}

export function tableOf(findings: readonly Finding[]): string {
  return ['| Work | Measured | Result | Target | |', '|---|---|---|---|---|', ...findings.map(lineOf)].join('\n');
}
