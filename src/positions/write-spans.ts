import { forRows, forStoredRows, type Statement, sameKey } from '../database/sql.js';
import type { SpanRow } from './position-service.js';

const SAVE = `
  INSERT INTO inorder.span SELECT * FROM json_populate_recordset(NULL::inorder.span, $1::json)
  ON CONFLICT (tenant, "scopeId", start) DO UPDATE SET count = excluded.count`;
const DELETE = `
  DELETE FROM inorder.span AS stored USING json_populate_recordset(NULL::inorder.span, $1::json) AS given
  WHERE ${sameKey('inorder.span', ['tenant', '"scopeId"', 'start'])}`;

export function writeSpans(spans: readonly SpanRow[]): Statement[] {
  const kept = spans.filter(({ count }) => count > 0);
  const emptied = spans.filter(({ count }) => count === 0);
  return [...forRows(SAVE, kept), ...forStoredRows(DELETE, emptied)];
}
