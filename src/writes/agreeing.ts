// Ties a declaration of an input to changes/inputs.ts. Assignability would not: it ignores optional fields.
import type { MutationInput, MutationName } from '../changes/inputs.js';

/** Every field at every depth, with its type and whether it is required. */
type Outline<Value> = Value extends readonly (infer Element)[]
  ? Outline<Element>[]
  : Value extends object
    ? { [Field in keyof Value]-?: [undefined extends Value[Field] ? 'optional' : 'required', Inner<Value, Field>] }
    : Value;

type Inner<Value, Field extends keyof Value> = Field extends 'data' | 'dataPatch'
  ? 'JSON'
  : Outline<NonNullable<Value[Field]>>;

type Differing<A, B> = {
  [Field in keyof A | keyof B]: Field extends keyof A & keyof B
    ? [A[Field], B[Field]] extends [B[Field], A[Field]]
      ? never
      : Field
    : Field;
}[keyof A | keyof B];

type Demand<Fields> = [Fields] extends [never] ? unknown : { differsFromMutationInput: Fields };

/** Asks nothing of a declaration that agrees. Of any other it asks the impossible, and the error names the fields. */
export type Agreeing<Name extends MutationName, Declared> = Demand<
  Differing<Outline<MutationInput<Name>>, Outline<Declared>>
>;
