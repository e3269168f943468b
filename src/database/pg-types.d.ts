declare module 'pg-types/lib/textParsers.js' {
  /** Calls `register` with each parser that `pg` starts out with. */
  export function init(register: (oid: number, parse: (text: string) => unknown) => void): void;
}
