const changes = new EventTarget();

/** Has what is on the screen loaded again. */
export function announceChange(): void {
  changes.dispatchEvent(new Event('change'));
}

export function onChange(listener: () => void, signal?: AbortSignal): void {
  changes.addEventListener('change', listener, { signal });
}
