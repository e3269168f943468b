import type { ReactNode } from 'react';
import type { Json } from '../../client/index.js';
import { Icon } from '../controls/icons.js';
import { detailsOf } from './details.js';

const LONGEST_HINT = 200;

/** A small icon for each detail that a card has. */
export function DetailSigns({ data }: { data: Json | undefined }): ReactNode {
  const present = detailsOf(data).filter(({ text }) => text !== '');
  if (present.length === 0) return null;
  return (
    <span className="detail-signs">
      {present.map(({ kind, label, text }) => (
        <span key={kind} role="img" aria-label={`Has ${label.toLowerCase()}`} title={text.slice(0, LONGEST_HINT)}>
          <Icon name={kind} />
        </span>
      ))}
    </span>
  );
}
