// The words in which inputs.ts declares an input, and the two types that follow from a declaration.
// A declaration is plain data, because the browser client uses its types and has no dependencies.
import type { BoardDocument } from './document.js';
import type { Json } from './events.js';

/** `object` lets in a value whose type is an interface. */
export type AnyData = Json | object;

/** Each kind of single value, with its type. `Data` is the type of a `data` field, and `Patch` of a patch to one. */
interface Scalars<Data, Patch> {
  id: string;
  text: string;
  key: string;
  mutationId: string;
  integer: number;
  position: number;
  version: number;
  capacity: number;
  boolean: boolean;
  edge: 'TOP' | 'BOTTOM';
  data: Data;
  patch: Patch;
  document: BoardDocument;
}

export type Scalar = keyof Scalars<unknown, unknown>;

/** An object within an input. `name` is that of its GraphQL type. */
export interface InputObject<Own extends Fields = Fields> {
  name: string;
  description: string;
  fields: Own;
  /** Says what is wrong with the fields taken together, or returns null. Each is already valid by itself. */
  findFault?(value: object): string | null;
}

interface ListRules {
  /** The name of the limit on its length. */
  limit: 'bulkItems' | 'reorderedItems' | 'listsPerBoard';
  refusesEmpty?: true;
  /** In a list of objects, the fields in which no two may be the same. A list of ids never takes an id twice. */
  distinct?: readonly string[];
}

export interface InputList<Element extends 'id' | InputObject = 'id' | InputObject> extends ListRules {
  element: Element;
}

export type FieldType = Scalar | InputObject | InputList;

/**
 * | presence    | left out | null                     |
 * | ----------- | -------- | ------------------------ |
 * | `required`  | refused  | refused                  |
 * | `optional`  | allowed  | the same as left out     |
 * | `clearable` | allowed  | kept, to clear the value |
 * | `omittable` | allowed  | refused                  |
 */
type Presence = 'required' | 'optional' | 'clearable' | 'omittable';

export interface Field<Type extends FieldType = FieldType, Is extends Presence = Presence> {
  type: Type;
  presence: Is;
  description: string;
  /** What GraphQL fills in for a field that is left out. */
  defaultValue?: boolean;
}

export type Fields = Record<string, Field>;

export function required<Type extends FieldType>(type: Type, description: string): Field<Type, 'required'> {
  return { type, presence: 'required', description };
}

export function optional<Type extends FieldType>(type: Type, description: string): Field<Type, 'optional'> {
  return { type, presence: 'optional', description };
}

export function clearable<Type extends FieldType>(type: Type, description: string): Field<Type, 'clearable'> {
  return { type, presence: 'clearable', description };
}

export function omittable<Type extends FieldType>(type: Type, description: string): Field<Type, 'omittable'> {
  return { type, presence: 'omittable', description };
}

export function inputObject<Own extends Fields>(
  declared: Omit<InputObject<Own>, 'findFault'> & { findFault?(value: NoInfer<Checked<Own>>): string | null },
): InputObject<Own> {
  return declared;
}

export function listOf<Element extends 'id' | InputObject>(element: Element, rules: ListRules): InputList<Element> {
  return { element, ...rules };
}

type RequiredNames<Own extends Fields> = {
  [Name in keyof Own]: Own[Name]['presence'] extends 'required' ? Name : never;
}[keyof Own];

type OtherNames<Own extends Fields> = Exclude<keyof Own, RequiredNames<Own>>;

type NullIf<Is extends Presence, Nullable extends Presence> = Is extends Nullable ? null : never;

/** An input as a caller gives it. */
export type Given<Own extends Fields, Data> = {
  [Name in RequiredNames<Own>]: GivenValue<Own[Name]['type'], Data>;
} & {
  [Name in OtherNames<Own>]?:
    | GivenValue<Own[Name]['type'], Data>
    | NullIf<Own[Name]['presence'], 'optional' | 'clearable'>
    | undefined;
};

type GivenValue<Type, Data> = Type extends Scalar
  ? Scalars<Data, AnyData>[Type]
  : Type extends { element: infer Element }
    ? readonly GivenValue<Element, Data>[]
    : Type extends { fields: infer Own extends Fields }
      ? Given<Own, Data>
      : never;

/** An input after its check, which removes each null that means nothing. */
export type Checked<Own extends Fields> = {
  [Name in RequiredNames<Own>]: CheckedValue<Own[Name]['type']>;
} & {
  [Name in OtherNames<Own>]?: CheckedValue<Own[Name]['type']> | NullIf<Own[Name]['presence'], 'clearable'> | undefined;
};

type CheckedValue<Type> = Type extends Scalar
  ? Scalars<Json, NonNullable<Json>>[Type]
  : Type extends { element: infer Element }
    ? CheckedValue<Element>[]
    : Type extends { fields: infer Own extends Fields }
      ? Checked<Own>
      : never;
