import { posix } from 'node:path';

/** An absolute path with no trailing slash and no empty, `.` or `..` segment. */
export function cleanPath(path: string): string {
  return posix.resolve('/', path);
}

export function parentOf(home: string): string {
  return home.slice(0, home.lastIndexOf('/')) || '/';
}

export function nameOf(home: string): string {
  return home.slice(home.lastIndexOf('/') + 1);
}

export function childOf(folder: string, name: string): string {
  return folder === '/' ? `/${name}` : `${folder}/${name}`;
}

/** Whether `home` is `folder` or lies below it. */
export function isWithin(home: string, folder: string): boolean {
  return home === folder || home.startsWith(childOf(folder, ''));
}

/** The path that `home` has once `from`, which holds it, is called `to`. */
export function rebase(home: string, from: string, to: string): string {
  return cleanPath(`${to}/${home.slice(from.length)}`);
}

/** The first of `a.txt`, `a (1).txt`, `a (2).txt`... that is not taken. */
export function freePath(home: string, taken: (home: string) => boolean): string {
  const extension: string = posix.extname(home);
  const stem: string = home.slice(0, home.length - extension.length);
  let candidate: string = home;
  for (let number = 1; taken(candidate); number++) candidate = `${stem} (${number})${extension}`;
  return candidate;
}
