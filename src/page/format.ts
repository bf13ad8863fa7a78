import { language, t } from './text/index.ts';

const locale = navigator.languages.find((tag) => tag.startsWith(language)) ?? language;

/** A browser may name a locale that `Intl` refuses, such as `en-US@posix`. */
function usable(tag: string): string {
  try {
    return new Intl.Locale(tag).toString();
  } catch {
    return language;
  }
}

const number = new Intl.NumberFormat(usable(locale), { maximumFractionDigits: 1 });
const time = new Intl.DateTimeFormat(usable(locale), { dateStyle: 'medium', timeStyle: 'short' });

const dayFormat = new Intl.DateTimeFormat(usable(locale), { day: 'numeric', month: 'short' });

export function formatDay(date: Date): string {
  return dayFormat.format(date);
}

export const compareNames: (a: string, b: string) => number = new Intl.Collator(language, { numeric: true }).compare;

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), t.units.length - 1);
  return `${number.format(bytes / 1024 ** power)}\u00A0${t.units[power]}`;
}

export function formatTime(iso: string): string {
  return time.format(new Date(iso));
}
