import { type ReactNode, type SyntheticEvent, useState } from 'react';
import { useProblems } from './problems.js';

interface Props {
  label: string;
  button: string;
  maxLength: number;
  onSubmit(text: string): Promise<unknown>;
}

/** One line of text, which stays in its field until the server has accepted it. */
export function TextForm({ label, button, maxLength, onSubmit }: Props): ReactNode {
  const { attempt, clear } = useProblems();
  const [text, setText] = useState('');
  const [isSending, setIsSending] = useState(false);

  async function submit(event: SyntheticEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = event.currentTarget;
    setIsSending(true);
    const isAccepted = await attempt(onSubmit(text));
    setIsSending(false);
    if (!isAccepted) return;
    // Whatever was typed in the meantime stays.
    setText((latest) => (latest.startsWith(text) ? latest.slice(text.length) : latest));
    requestAnimationFrame(() => form.scrollIntoView({ block: 'nearest' }));
  }

  function type(typed: string): void {
    setText(typed);
    clear();
  }

  return (
    <form onSubmit={submit}>
      <input
        aria-label={label}
        placeholder={label}
        maxLength={maxLength}
        required
        value={text}
        onChange={({ target }) => type(target.value)}
      />
      <button type="submit" disabled={isSending}>
        {button}
      </button>
    </form>
  );
}
