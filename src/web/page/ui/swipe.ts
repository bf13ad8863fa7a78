const LEAST_PIXELS = 60;

/** `step` gets 1 for a swipe to the left. On a zoomed page, in a text or on a player, a finger has other work. */
export function onSwipe(element: HTMLElement, step: (by: number) => void): void {
  let start: Touch | undefined;
  const begin = ({ touches, target }: TouchEvent): void => {
    const isFree = !(target as Element).closest('video, audio, .sheet-of-text') && (visualViewport?.scale ?? 1) < 1.05;
    start = isFree && touches.length === 1 ? touches[0] : undefined;
  };
  element.addEventListener('touchstart', begin, { passive: true });
  // Or the browser would take it for Back.
  element.addEventListener('touchmove', (event) => start && event.preventDefault(), { passive: false });
  element.addEventListener('touchend', ({ changedTouches }) => {
    const end = changedTouches[0];
    if (!start || !end) return;
    const [across, down] = [start.clientX - end.clientX, start.clientY - end.clientY];
    if (Math.abs(across) > Math.max(LEAST_PIXELS, 2 * Math.abs(down))) step(Math.sign(across));
  });
}
