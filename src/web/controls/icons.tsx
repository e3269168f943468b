import type { ReactNode } from 'react';

const PATHS = {
  more: 'M5 12h.01M12 12h.01M19 12h.01',
  grip: 'M9 6h.01M9 12h.01M9 18h.01M15 6h.01M15 12h.01M15 18h.01',
  description: 'M4 6h16M4 12h16M4 18h9',
  labels: 'M3 3h9l9 9-9 9-9-9zM8 8h.01',
  due: 'M4 5h16v16H4zM4 10h16M8 3v4M16 3v4',
  close: 'M6 6l12 12M18 6L6 18',
  undo: 'M9 4L4 9l5 5M4 9h10a5.5 5.5 0 0 1 0 11h-3',
  redo: 'M15 4l5 5-5 5M20 9H10a5.5 5.5 0 0 0 0 11h3',
};

export function Icon({ name }: { name: keyof typeof PATHS }): ReactNode {
  return (
    <svg
      className="icon"
      viewBox="0 0 24 24"
      strokeWidth={name === 'more' || name === 'grip' ? 3 : 2}
      aria-hidden="true"
    >
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton({
  name,
  label,
  isDisabled,
  tabIndex,
  onClick,
}: {
  name: keyof typeof PATHS;
  label: string;
  /** It keeps the focus, which `disabled` would drop. */
  isDisabled?: boolean;
  tabIndex?: number;
  onClick(): void;
}): ReactNode {
  return (
    <button
      type="button"
      className="icon-button"
      aria-label={label}
      title={label}
      aria-disabled={isDisabled}
      tabIndex={tabIndex}
      onClick={onClick}
    >
      <Icon name={name} />
    </button>
  );
}
