import type { DOMAttributes } from 'preact';
import { useRef } from 'preact/hooks';

const LEAST_PIXELS = 60;
/** A player's own controls. */
const CONTROLS_HEIGHT = 72;

/** Handlers for an element. `step` gets 1 for a swipe to the left. On a zoomed page a finger has other work. */
export function useSwipe(step: (by: number) => void): DOMAttributes<HTMLDivElement> {
  const start = useRef<Touch | undefined>(undefined);
  function distanceTo(touch: Touch | undefined): [across: number, down: number] {
    return start.current && touch
      ? [start.current.clientX - touch.clientX, start.current.clientY - touch.clientY]
      : [0, 0];
  }
  return {
    onTouchStart({ touches, target }) {
      const [touch] = touches;
      const player = (target as Element).closest('video, audio')?.getBoundingClientRect();
      const isOnControls = touch && player && touch.clientY > player.bottom - CONTROLS_HEIGHT;
      start.current = touches.length === 1 && !isOnControls && (visualViewport?.scale ?? 1) < 1.05 ? touch : undefined;
    },
    onTouchMove(event) {
      const [across, down] = distanceTo(event.touches[0]);
      // Or the browser would take it for Back.
      if (event.cancelable && Math.abs(across) > Math.abs(down)) event.preventDefault();
    },
    onTouchEnd({ changedTouches }) {
      const [across, down] = distanceTo(changedTouches[0]);
      if (Math.abs(across) > Math.max(LEAST_PIXELS, 2 * Math.abs(down))) step(Math.sign(across));
    },
  };
}
