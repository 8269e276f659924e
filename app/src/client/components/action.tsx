import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { asApiError } from '../api.ts';
import { useSession } from '../session.ts';

interface ActionProps {
  run(): Promise<unknown>;
  /** A question to ask first, for what cannot be undone. */
  confirm?: string;
  look?: 'primary' | 'quiet' | 'chip' | 'plain';
  label?: string;
  isPressed?: boolean;
  children: ComponentChildren;
}

/** A button that calls the server. While it waits it ignores clicks but is not disabled, which would drop the focus. */
export function Action({ run, confirm: question, look = 'plain', label, isPressed, children }: ActionProps): VNode {
  const { announce } = useSession();
  const [isBusy, setBusy] = useState(false);

  async function onClick(): Promise<void> {
    if (isBusy || (question && !confirm(question))) return;
    setBusy(true);
    await run().catch((error) => announce(asApiError(error).message));
    setBusy(false);
  }

  return (
    <button
      type="button"
      class={look === 'chip' ? 'chip' : `button ${look}`}
      aria-label={label}
      aria-pressed={isPressed}
      aria-busy={isBusy}
      onClick={onClick}
    >
      {children}
    </button>
  );
}
