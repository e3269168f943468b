-- Secondary indexes are partial or do not lead with the tenant. Before a table has statistics, the planner
-- would otherwise rate them as highly as the primary key, and scan a whole tenant to find one id.

-- Holds no rows. Writers lock it: see src/database/writer.ts.
CREATE TABLE inorder.gate ();

-- A deleted board stays as a tombstone, so that its id is never used again.
CREATE TABLE inorder.board (
  tenant      text COLLATE "C" NOT NULL,
  id          uuid NOT NULL,
  name        text NOT NULL,
  data        json,
  version     bigint NOT NULL,
  layout      uuid NOT NULL, -- changes whenever the ranks or spans of its lists do
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL,
  "deletedAt" timestamptz(3),
  PRIMARY KEY (tenant, id)
) WITH (fillfactor = 50);
CREATE INDEX board_live ON inorder.board (tenant, "createdAt", id) WHERE "deletedAt" IS NULL;

CREATE TABLE inorder.list (
  tenant           text COLLATE "C" NOT NULL,
  id               uuid NOT NULL,
  "boardId"        uuid NOT NULL,
  rank             bigint, -- null while deleted
  name             text NOT NULL,
  data             json,
  version          bigint NOT NULL,
  layout           uuid NOT NULL, -- changes whenever the ranks or spans of its items do
  erased           boolean NOT NULL, -- gone for good; the row waits for its items to be swept
  "createdAt"      timestamptz(3) NOT NULL,
  "updatedAt"      timestamptz(3) NOT NULL,
  "deletedAt"      timestamptz(3),
  "deletedVersion" bigint,
  "formerAfter"    uuid, -- where a restore puts it
  "formerBefore"   uuid,
  "formerPosition" integer,
  PRIMARY KEY (tenant, id),
  FOREIGN KEY (tenant, "boardId") REFERENCES inorder.board,
  CONSTRAINT list_rank UNIQUE ("boardId", tenant, rank) DEFERRABLE INITIALLY DEFERRED,
  CONSTRAINT list_rank_range CHECK (rank BETWEEN 0 AND 9007199254740991)
) WITH (fillfactor = 50);
CREATE INDEX list_erased ON inorder.list ("boardId", tenant) WHERE erased;

CREATE TABLE inorder.item (
  tenant           text COLLATE "C" NOT NULL,
  id               uuid NOT NULL,
  "listId"         uuid NOT NULL,
  rank             bigint, -- null while deleted
  ref              text COLLATE "C",
  title            text NOT NULL,
  data             json,
  "createdAt"      timestamptz(3) NOT NULL,
  "updatedAt"      timestamptz(3) NOT NULL,
  "deletedAt"      timestamptz(3),
  "deletedVersion" bigint,
  "formerAfter"    uuid, -- where a restore puts it
  "formerBefore"   uuid,
  "formerPosition" integer,
  PRIMARY KEY (tenant, id),
  FOREIGN KEY (tenant, "listId") REFERENCES inorder.list,
  CONSTRAINT item_rank UNIQUE ("listId", tenant, rank) DEFERRABLE INITIALLY DEFERRED,
  CONSTRAINT item_rank_range CHECK (rank BETWEEN 0 AND 9007199254740991),
  -- UNIQUE cannot be both partial and deferred.
  CONSTRAINT item_ref EXCLUDE ("listId" WITH =, tenant WITH =, ref WITH =)
    WHERE (ref IS NOT NULL AND "deletedAt" IS NULL) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX item_deleted ON inorder.item ("listId", tenant, "deletedVersion", id)
  WHERE "deletedVersion" IS NOT NULL;

-- Counts the live rows of a scope (a list's items, or a board's lists) from `start` up to the next span.
CREATE TABLE inorder.span (
  tenant    text COLLATE "C" NOT NULL,
  "scopeId" uuid NOT NULL,
  start     bigint NOT NULL,
  count     integer NOT NULL,
  PRIMARY KEY (tenant, "scopeId", start)
) WITH (fillfactor = 70);

CREATE TABLE inorder.event (
  tenant       text COLLATE "C" NOT NULL,
  "boardId"    uuid NOT NULL,
  version      bigint NOT NULL,
  changes      json NOT NULL,
  "listIds"    uuid[] NOT NULL,
  "mutationId" text,
  actor        text,
  at           timestamptz(3) NOT NULL,
  bytes        integer NOT NULL GENERATED ALWAYS AS (octet_length(changes::text)) STORED,
  PRIMARY KEY (tenant, "boardId", version)
);
CREATE INDEX event_at ON inorder.event (at);

-- The mutationId comes before the board: a retry must find its receipt after its item has been erased.
CREATE TABLE inorder.receipt (
  tenant       text COLLATE "C" NOT NULL,
  "mutationId" text COLLATE "C" NOT NULL,
  "boardId"    uuid NOT NULL,
  fingerprint  text NOT NULL,
  version      bigint NOT NULL,
  changed      boolean NOT NULL,
  subjects     json NOT NULL,
  at           timestamptz(3) NOT NULL,
  PRIMARY KEY (tenant, "mutationId", "boardId")
);
CREATE INDEX receipt_at ON inorder.receipt (at);
