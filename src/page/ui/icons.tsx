import type { VNode } from 'preact';

const SHEET = 'M14 3H7a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2V8zM14 3v5h5';
const FRAME = 'M5 4h14a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2z';
const FOLDER = 'M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z';
const TRAY = 'M4 16v2a2 2 0 0 0 2 2h12a2 2 0 0 0 2-2v-2';

function circle(x: number, y: number, r: number): string {
  return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

/** Strokes on a square of 24. */
const PATHS = {
  cloud: 'M7 19a5 5 0 0 1-.8-9.9 6.2 6.2 0 0 1 12 1.9A4 4 0 0 1 18 19z',
  folder: FOLDER,
  newFolder: `${FOLDER}M12 10.5v5M9.5 13h5`,
  move: `${FOLDER}M8.5 13h7M13 10.5l2.5 2.5-2.5 2.5`,
  file: SHEET,
  text: `${SHEET}M9 13h6M9 17h4`,
  table: `${FRAME}M3 10h18M3 15h18M10 4v16`,
  slides: 'M3 4h18M5 4v10a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2V4M12 16v2l-3 3M12 18l3 3',
  archive: `${SHEET}M10 6v.01M10 9v.01M10 12v.01M9 15h2v3H9z`,
  image: `${FRAME}M3 17l5-5 4 4 3-3 6 5${circle(15.5, 8.5, 1)}`,
  video: `${FRAME}M10 9v6l5-3z`,
  audio: `M9 17V6l10-2v11${circle(6.5, 17.5, 2.5)}${circle(16.5, 15.5, 2.5)}`,
  people: `${circle(9, 8, 3.5)}M2.5 20a6.5 6 0 0 1 13 0M16 4.7a3.5 3.5 0 0 1 0 6.6M18 14.8a6 6 0 0 1 3.5 5.2`,
  link: 'M9.5 14.5l5-5M11 6.5l1.5-1.5a4.6 4.6 0 0 1 6.5 6.5L17.5 13M13 17.5L11.5 19A4.6 4.6 0 0 1 5 12.5L6.5 11',
  trash: 'M4 7h16M9 7V4h6v3M6 7l1 12a2 2 0 0 0 2 2h6a2 2 0 0 0 2-2l1-12M10 11v6M14 11v6',
  key: `${circle(8, 16, 4)}M11 13l9-9M16 8l3 3M13.5 10.5l2 2`,
  lock: 'M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3',
  plug: 'M9 3v5M15 3v5M6 8h12v3a6 6 0 0 1-12 0zM12 17v4',
  upload: `${TRAY}M12 15V4M7.5 8.5L12 4l4.5 4.5`,
  download: `${TRAY}M12 4v11M7.5 10.5L12 15l4.5-4.5`,
  copy: 'M10 8h8a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2h-8a2 2 0 0 1-2-2v-8a2 2 0 0 1 2-2zM4 15V6a2 2 0 0 1 2-2h9',
  rename: 'M4 20l1-4L16 5a2.1 2.1 0 0 1 3 3L8 19zM14 7l3 3',
  history: 'M3.5 12A8.5 8.5 0 1 0 6 6L3.5 8.5M3.5 4v4.5H8M12 8v4l3 2',
  restore: 'M8 5L4 9l4 4M4 9h10a5.5 5.5 0 0 1 0 11h-4',
  open: 'M14 4h6v6M20 4l-9 9M18 14v4a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2h4',
  search: `${circle(11, 11, 6.5)}M16 16l4.5 4.5`,
  more: `${circle(12, 5, 0.8)}${circle(12, 12, 0.8)}${circle(12, 19, 0.8)}`,
  tiles: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z',
  zoom: `${circle(11, 11, 6.5)}M16 16l4.5 4.5M11 8v6M8 11h6`,
  plus: 'M12 5v14M5 12h14',
  close: 'M6 6l12 12M18 6L6 18',
  left: 'M15 5l-7 7 7 7',
  right: 'M9 5l7 7-7 7',
  up: 'M12 19V5M6 11l6-6 6 6',
  warning: 'M12 4l9.5 16h-19zM12 10v4M12 17v.01',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { readonly name: IconName }): VNode {
  return (
    <svg viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
