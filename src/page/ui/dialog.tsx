import type { DialogHTMLAttributes, RenderableProps, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { t } from '../text/index.ts';
import { busy } from './act.ts';
import { Button } from './controls.tsx';
import type { Layer } from './layers.ts';
import { openLayer } from './layers.ts';
export function Modal({ layer, ...rest }: DialogHTMLAttributes & { readonly layer: Layer }): VNode {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    // Closing gives the focus back.
    return () => dialog?.close();
  }, []);
  function dismiss(event: Event): void {
    if (event.target === ref.current) layer.close();
  }
  return <dialog {...rest} id={layer.id} ref={ref} onCancel={dismiss} onClose={dismiss} />;
}

export interface Submit<Result> {
  readonly label: string;
  readonly look?: 'danger';
  /** It cannot be undone, so Enter does not choose it. */
  readonly isFinal?: boolean;
  /** If it throws, the dialog stays open and says why. */
  readonly work: () => Result | Promise<Result>;
}

interface BoxProps<Result> {
  readonly layer: Layer<Result>;
  readonly title: string;
  /** The first is what Enter does. */
  readonly submits?: readonly Submit<Result>[];
  /** The content has forms of its own. */
  readonly hasForms?: boolean;
}

export function Box<Result>({
  layer,
  title,
  submits = [],
  hasForms,
  children,
}: RenderableProps<BoxProps<Result>>): VNode {
  const Content = hasForms ? 'div' : 'form';
  // What has been sent cannot be called back. Its outcome is shown after the dialog has closed.
  const canCancel = submits.length > 0 && !busy.value.includes(layer);
  return (
    <Modal layer={layer} class="box" aria-labelledby={`${layer.id}-title`}>
      <Content class="content" onSubmit={(event: Event) => event.preventDefault()}>
        <h2 id={`${layer.id}-title`}>{title}</h2>
        {children}
        <p class="problem" role="alert">
          {layer.problem.value || undefined}
        </p>
        <div class="buttons">
          {submits.map(({ label, look, work }, index) => (
            <Button
              key={label}
              label={label}
              look={look ?? (index === 0 ? 'primary' : undefined)}
              submits
              actionKey={layer}
              run={async () => layer.close(await work())}
            />
          ))}
          <Button label={canCancel ? t.cancel : t.close} run={() => layer.close()} autofocus={submits[0]?.isFinal} />
        </div>
      </Content>
    </Modal>
  );
}

/** Resolves to the result of the choice that was made. */
export function ask<Result>(
  title: string,
  sentences: readonly (string | false | undefined)[],
  ...submits: Submit<Result>[]
): Promise<Result | undefined> {
  const paragraphs = sentences.map((sentence) => sentence && <p key={sentence}>{sentence}</p>);
  return openLayer<Result>((layer) => (
    <Box layer={layer} title={title} submits={submits}>
      {paragraphs}
    </Box>
  ));
}

export async function confirm(
  title: string,
  sentences: readonly string[],
  label: string,
  isFinal = true,
): Promise<boolean> {
  return (await ask(title, sentences, { label, look: 'danger', isFinal, work: () => true })) ?? false;
}
