/** Storage may be switched off or full. The page then works without its memory. */

export function recall(key: string): string | undefined {
  try {
    return localStorage.getItem(`tucha-dav:${key}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(key: string, value: string | undefined): void {
  try {
    if (value === undefined) localStorage.removeItem(`tucha-dav:${key}`);
    else localStorage.setItem(`tucha-dav:${key}`, value);
  } catch {}
}
