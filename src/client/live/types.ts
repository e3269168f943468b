import type { Json } from '../../changes/events.js';
import type { AnyData } from '../../changes/input-fields.js';

/** What an application keeps in `data`, and in its presence state. Nothing checks these at run time. */
export interface DataTypes {
  item?: unknown;
  list?: unknown;
  board?: unknown;
  presence?: unknown;
}

type Declared<Types, Kind extends keyof DataTypes, Otherwise> = Kind extends keyof Types
  ? unknown extends Types[Kind]
    ? Otherwise
    : Types[Kind] | null
  : Otherwise;

/** As it is read; null where nothing has been set. */
export type DataOf<Types, Kind extends keyof DataTypes> = Declared<Types, Kind, Json>;

/** As it is given. */
export type GivenData<Types, Kind extends keyof DataTypes> = Declared<Types, Kind, AnyData>;

/** A JSON merge patch: any key may be left out, and null removes one. */
export type Patch<Data> = AnyData extends Data
  ? AnyData
  : Data extends readonly unknown[]
    ? Data
    : Data extends object
      ? { [Key in keyof Data]?: Patch<Data[Key]> | null }
      : Data;
