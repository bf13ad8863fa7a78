import type { ComponentChildren, HTMLAttributes, RenderableProps, VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { useFocus } from '../ui/controls.tsx';
export function useTitle(title: string): void {
  useLayoutEffect(() => {
    document.title = `${title} – Tucha`;
  }, [title]);
}

interface Props extends Pick<HTMLAttributes<HTMLDivElement>, 'onDrop' | 'onScroll'> {
  readonly title: string;
  readonly control?: ComponentChildren;
  readonly introduction: string;
}

/** A view with a title, one button, a sentence that explains it, and its content. */
export function Frame({ title, control, introduction, children, ...handlers }: RenderableProps<Props>): VNode {
  useTitle(title);
  return (
    <div class="plain" {...handlers}>
      <div class="column">
        <div class="heading">
          <div class="titles">
            <h1 tabIndex={-1} ref={useFocus<HTMLHeadingElement>()}>
              {title}
            </h1>
          </div>
          {control}
        </div>
        <p class="introduction">{introduction}</p>
        {children}
      </div>
    </div>
  );
}
