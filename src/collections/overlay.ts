/**
 * A batch's changes, by key. What the running command sets stays apart until `settle` keeps or drops all of it,
 * so a command that is refused leaves nothing behind, however far it got.
 */
export class Overlay<Value extends object> {
  readonly kept = new Map<string, Value>();
  readonly pending = new Map<string, Value>();

  get(key: string): Value | undefined {
    return this.pending.get(key) ?? this.kept.get(key);
  }

  set(key: string, value: Value): void {
    this.pending.set(key, value);
  }

  settle(shouldKeep: boolean): void {
    if (this.pending.size === 0) return;
    if (shouldKeep) for (const [key, value] of this.pending) this.kept.set(key, value);
    this.pending.clear();
  }
}
