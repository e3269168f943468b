import { createContext, type ReactNode, useContext, useEffect, useId, useRef, useState } from 'react';

/** The server's limit for a name or a title. */
export const LONGEST_TEXT = 10_000;

/** Gives the trimmed text of a form's field. */
export type FieldReader = (name: string) => string;

/** Something else that a dialog can do. What was typed is saved first, and `saved` is what `onSubmit` returned. */
type Action = (field: FieldReader, saved: unknown) => void;

const RunAction = createContext<(action: Action) => void>(() => {});

function readerOf(form: HTMLFormElement): FieldReader {
  const fields = new FormData(form);
  return (name) => String(fields.get(name) ?? '').trim();
}

/** Keeps the form from being sent. `maxLength` would cut a pasted text short without a word. */
function checkLength(field: HTMLInputElement | HTMLTextAreaElement): void {
  const { length } = field.value.trim();
  const fault = `This has ${length.toLocaleString()} characters, and the most is ${LONGEST_TEXT.toLocaleString()}.`;
  field.setCustomValidity(length > LONGEST_TEXT ? fault : '');
}

interface DialogProps {
  title: string;
  submitLabel?: string;
  isDangerous?: boolean;
  /** Submitting does not close it, so that it can show the answer. */
  staysOpen?: boolean;
  /** Submitting does nothing. The button keeps the focus, which `disabled` would drop. */
  isBusy?: boolean;
  /** What was submitted cannot be called back, so the dialog cannot be cancelled until there is an answer. */
  isUnderWay?: boolean;
  children: ReactNode;
  /** A button that throws away what the dialog holds. */
  discard?: { label: string; act(): void };
  onSubmit(field: FieldReader): unknown;
  onDelete?: Action | undefined;
  onClose(): void;
}

/** A form in a modal dialog. The browser keeps the focus inside it, and gives it back afterwards. */
export function Dialog({
  title,
  submitLabel = 'Save',
  isDangerous,
  staysOpen,
  isBusy,
  isUnderWay,
  children,
  discard,
  onSubmit,
  onDelete,
  onClose,
}: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => dialog.current?.showModal(), []);
  const runAction = (action: Action): void => {
    const form = dialog.current?.querySelector('form');
    if (!form?.reportValidity()) return;
    const field = readerOf(form);
    action(field, onSubmit(field));
  };
  return (
    <dialog
      ref={dialog}
      aria-labelledby={titleId}
      closedby={isUnderWay ? 'none' : undefined}
      // A browser that does not know `closedby` closes the dialog at Escape all the same.
      onClose={isUnderWay ? () => dialog.current?.showModal() : onClose}
    >
      <form
        method="dialog"
        onSubmit={(event) => {
          if (staysOpen) event.preventDefault();
          if (isBusy) return;
          onSubmit(readerOf(event.currentTarget));
        }}
      >
        <h2 id={titleId}>{title}</h2>
        <RunAction value={runAction}>{children}</RunAction>
        <div className="actions">
          {discard && (
            <button type="button" className="delete" onClick={discard.act}>
              {discard.label}
            </button>
          )}
          {onDelete && (
            <button type="button" className="delete" onClick={() => runAction(onDelete)}>
              Delete
            </button>
          )}
          <button type="button" disabled={isUnderWay} onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="submit" className={isDangerous ? 'primary dangerous' : 'primary'} aria-disabled={isBusy}>
            {submitLabel}
          </button>
        </div>
      </form>
    </dialog>
  );
}

interface TextFieldProps {
  label: string;
  name?: string;
  value: string;
  isReadOnly?: boolean;
  /** It has no limit of its own. Enter starts a new line, and Ctrl+Enter saves. */
  isLong?: boolean;
}

/** Enter saves, and Shift+Enter starts a new line. */
export function TextField({ label, name = 'text', value, isReadOnly, isLong }: TextFieldProps): ReactNode {
  return (
    <label>
      {label}
      <textarea
        name={name}
        aria-label={label}
        defaultValue={value}
        readOnly={isReadOnly}
        onChange={(event) => isLong || checkLength(event.target)}
        onKeyDown={(event) => {
          const isNewLine = isLong ? !event.ctrlKey && !event.metaKey : event.shiftKey;
          if (event.key !== 'Enter' || isNewLine || event.nativeEvent.isComposing) return;
          event.preventDefault();
          event.currentTarget.form?.requestSubmit();
        }}
      />
    </label>
  );
}

/** Whether a TextField's text is more than its first value with the line ends and edges tidied. */
export function isEdited(text: string, value: string): boolean {
  return text !== value.replace(/\r\n?/g, '\n').trim();
}

export function PositionField({ value }: { value: number }): ReactNode {
  return (
    <label>
      Move to position…
      <input name="position" type="number" min={1} max={1_000_000} defaultValue={value} required />
    </label>
  );
}

export interface Named {
  id: string;
  name: string;
}

interface ChoiceProps {
  label: string;
  name: string;
  options: readonly Named[];
  value?: string;
  onChange?(id: string): void;
}

export function Choice({ label, name, options, value, onChange }: ChoiceProps): ReactNode {
  return (
    <label>
      {label}
      <select name={name} defaultValue={value} required onChange={(event) => onChange?.(event.target.value)}>
        {options.map((option) => (
          <option key={option.id} value={option.id}>
            {option.name || 'Untitled'}
          </option>
        ))}
      </select>
    </label>
  );
}

/** What else a dialog can do, by label. An action that is `false` cannot be done now. */
export function Menu({ actions }: { actions: Record<string, Action | false> }): ReactNode {
  const runAction = useContext(RunAction);
  return (
    <div className="menu">
      {Object.entries(actions).map(([label, act]) => (
        <button key={label} type="button" disabled={!act} onClick={() => act && runAction(act)}>
          {label}
        </button>
      ))}
    </div>
  );
}

/** A one-line form that keeps the focus, so that several things can be added in a row. */
export function Adder({
  label,
  placeholder,
  onAdd,
}: {
  label: string;
  placeholder: string;
  onAdd(text: string): void;
}): ReactNode {
  const [text, setText] = useState('');
  return (
    <form
      className="adder"
      onSubmit={(event) => {
        event.preventDefault();
        if (text.trim()) onAdd(text.trim());
        setText('');
        const form = event.currentTarget;
        form.querySelector('input')?.focus();
        requestAnimationFrame(() => form.scrollIntoView({ block: 'nearest', inline: 'nearest' }));
      }}
    >
      <input
        aria-label={label}
        placeholder={`+  ${placeholder}`}
        value={text}
        onChange={(event) => {
          checkLength(event.target);
          setText(event.target.value);
        }}
      />
      {text.trim() && (
        <button type="submit" className="primary">
          Add
        </button>
      )}
    </form>
  );
}
