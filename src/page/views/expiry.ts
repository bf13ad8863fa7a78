const DAY_MS = 86_400_000;

/** The end of one of `t.lifetimes`, if it has one. */
export function endOfLifetime(days: string): string | undefined {
  return days === 'never' ? undefined : new Date(Date.now() + Number(days) * DAY_MS).toISOString();
}
