-- Only additions. The writes of a server of an earlier release leave no news, so consumers find them by comparing versions.

CREATE TABLE inorder.consumer (
  name        text COLLATE "C" PRIMARY KEY,
  "createdAt" timestamptz(3) NOT NULL DEFAULT now()
);
-- Every write asks whether there is a consumer, also under a host's role that was given its grants earlier.
GRANT SELECT ON inorder.consumer TO PUBLIC;

-- "This board has reached this version". Writes append these while a consumer is registered; they are taken by deleting them.
CREATE TABLE inorder.news (
  tenant    text COLLATE "C" NOT NULL,
  "boardId" uuid NOT NULL,
  version   bigint NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000, vacuum_truncate = false);
ALTER TABLE inorder.news REPLICA IDENTITY FULL;

-- How far one consumer has come on one board. A board's versions have no gaps, so this can pass over nothing.
CREATE TABLE inorder.checkpoint (
  tenant      text COLLATE "C" NOT NULL,
  "boardId"   uuid NOT NULL,
  consumer    text COLLATE "C" NOT NULL REFERENCES inorder.consumer ON DELETE CASCADE,
  version     bigint NOT NULL, -- the last that was handled; -1 before the board's creation
  head        bigint NOT NULL, -- the highest that the board is known to have reached
  "dueAt"     timestamptz(3), -- when a process may take the board: now, after a failure's pause, or when a lease ends
  lease       uuid, -- set while a process works on the board
  failures    integer NOT NULL DEFAULT 0, -- of the next event
  "lastError" text,
  PRIMARY KEY (tenant, "boardId", consumer)
) WITH (fillfactor = 70, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000);
CREATE INDEX checkpoint_due ON inorder.checkpoint (consumer, "dueAt") WHERE "dueAt" IS NOT NULL;
