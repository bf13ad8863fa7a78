import { runCli } from '../cli/support.ts';
import { tempFolder } from '../state/support.ts';
import { DAY, hashOf, Installation, type Row, type Stored, type World } from './installation.ts';

export const daysAgo = (days: number): number => Math.floor(Date.now() / 1000) - days * DAY;

export const install = (world?: World): Installation => new Installation(tempFolder(), world);

export function upkeep({ folder }: Installation, args: string, env = {}) {
  return runCli(['upkeep', '--tucha-config', 'tucha.yaml', ...args.split(' ')], { cwd: folder, env });
}

export const row = (home: string, label: string, days: number, user = 1): Row => ({
  user,
  home,
  hash: hashOf(label),
  time: daysAgo(days),
});

export const stored = (label: string, days = 100): Stored => ({
  hash: hashOf(label),
  row: daysAgo(days),
  blob: daysAgo(days),
});

export const hashesOf = (...labels: string[]): string[] => labels.map(hashOf).sort();

/** One of each: in use, in the trash, a kept version, an old version, garbage, and young garbage. */
export const usualWorld = (): World => ({
  nodes: [row('/report', 'live', 10)],
  trash: [row('/deleted', 'deleted', 50, 2)],
  versions: [row('/report', 'old', 100), row('/report', 'recent', 90), row('/report', 'live', 10)],
  stored: [...['live', 'deleted', 'old', 'recent', 'garbage'].map((label) => stored(label)), stored('young', 1)],
  tokens: [daysAgo(1), daysAgo(-1)],
});
