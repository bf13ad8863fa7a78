import type { TreeNode } from '../store/records.ts';
import type { Tree } from '../store/tree.ts';

function foldAscii(text: string): string[] {
  return [...text.replace(/[A-Z]+/g, (letters: string) => letters.toLowerCase())];
}

/** SQL's LIKE. A regular expression would do, but a name full of `%` would make it backtrack for ever. */
function like(text: readonly string[], pattern: readonly string[]): boolean {
  let at = 0;
  let afterRun = -1;
  let runEnd = 0;
  for (let position = 0; position < text.length; ) {
    if (pattern[at] === '%') {
      afterRun = ++at;
      runEnd = position;
    } else if (pattern[at] === '_' || pattern[at] === text[position]) {
      at++;
      position++;
    } else if (afterRun >= 0) {
      at = afterRun;
      position = ++runEnd;
    } else {
      return false;
    }
  }
  return pattern.slice(at).every((character: string) => character === '%');
}

/** Tells what the real server takes to be below `home`, look-alikes included (T2). */
export function looksBelow(home: string): (path: string) => boolean {
  const pattern: string[] = foldAscii(`${home}/%`);
  return (path: string) => like(foldAscii(path), pattern);
}

export function lookAlikeDescendants(tree: Tree, home: string): TreeNode[] {
  return tree.withPrefix(looksBelow(home));
}
