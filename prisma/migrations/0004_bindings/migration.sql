-- Only additions. A server of an earlier release can go on beside newer ones, but cannot write to a bound board.

-- A binding's triggers and functions are made by `bind`: see src/bindings/install/.
CREATE TABLE inorder.binding (
  name           text COLLATE "C" PRIMARY KEY,
  definition     jsonb NOT NULL, -- the table and its columns, with their types
  revision       text NOT NULL, -- changes whenever its functions do
  columns        text[] NOT NULL, -- all that the definition names
  "copiedBefore" jsonb NOT NULL, -- what earlier definitions copied to items, and this one does not
  signature      text -- of the table's entries in the catalog, which reveal changes that fire no trigger
);

-- "Look at this row". Triggers only append notes; they are taken by deleting them, under their board's lock.
-- A note with an empty tenant says "look at the whole table".
CREATE TABLE inorder.note (
  tenant         text COLLATE "C" NOT NULL,
  "boardId"      uuid NOT NULL,
  seq            bigserial, -- below zero for notes that were put in order
  binding        text COLLATE "C" NOT NULL,
  "boardKey"     text NOT NULL,
  "itemId"       uuid, -- null if the note asks for a list with this key
  key            text,
  "isArrival"    boolean NOT NULL DEFAULT false, -- the row is new to its list
  "otherBoardId" uuid, -- the board that it came from or went to
  xid            xid8, -- the transaction that changed the row; null once the note has been put in order
  PRIMARY KEY (tenant, "boardId", seq)
) WITH (
  autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000,
  vacuum_truncate = false -- it would lock out the table's writers
);

ALTER TABLE inorder.board
  ADD binding text COLLATE "C",
  ADD key text,
  -- Made only because somebody read its key: no row and no `open` has shown that the key is this tenant's.
  ADD "isProvisional" boolean NOT NULL DEFAULT false,
  ADD "boundVersion" bigint,
  -- An earlier release would raise `version` alone, and would make the board disagree with its table.
  ADD CONSTRAINT bound_board_needs_newer_server CHECK (binding IS NULL OR "boundVersion" = version) NOT VALID;
CREATE INDEX board_provisional ON inorder.board (tenant, "createdAt") WHERE "isProvisional";

ALTER TABLE inorder.list ADD key text;

-- Of the row as it was last seen: the binding's revision, then digests of the copied and of the watched columns.
ALTER TABLE inorder.item ADD digest text;

-- The id of a bound board (kind 1) or item (kind 3). src/database/bound-ids.ts follows the same rule.
CREATE FUNCTION inorder.bound_id(kind text, binding text, key text) RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN overlay(overlay(
  'b0bd' || kind || left(encode(sha256(convert_to(binding || chr(10) || key, 'UTF8')), 'hex'), 27)
  PLACING '8' FROM 13) PLACING '8' FROM 17)::uuid;
