-- The tables of schema.prisma, and the rule for Done. Your own app has its migrations instead.
-- The schema is named because the embedded database's user, inorder, would otherwise create them in its namesake.
CREATE TABLE IF NOT EXISTS public.users (
  id text PRIMARY KEY,
  name text NOT NULL UNIQUE
);

CREATE TABLE IF NOT EXISTS public.sessions (
  token text PRIMARY KEY,
  "userId" text NOT NULL REFERENCES public.users ON DELETE CASCADE
);

DO $$ BEGIN
  CREATE TYPE public."Status" AS ENUM ('TO_DO', 'DOING', 'DONE');
EXCEPTION WHEN duplicate_object THEN NULL;
END $$;

CREATE TABLE IF NOT EXISTS public.tasks (
  id text PRIMARY KEY,
  title text NOT NULL,
  status public."Status" NOT NULL DEFAULT 'TO_DO',
  "createdAt" timestamp(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "doneAt" timestamp(3),
  "deletedAt" timestamp(3),
  "assigneeId" text REFERENCES public.users ON DELETE RESTRICT
);

CREATE TABLE IF NOT EXISTS public.subtasks (
  id text PRIMARY KEY,
  title text NOT NULL,
  "isDone" boolean NOT NULL DEFAULT false,
  "createdAt" timestamp(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "taskId" text NOT NULL REFERENCES public.tasks ON DELETE CASCADE
);
CREATE INDEX IF NOT EXISTS "subtasks_taskId_idx" ON public.subtasks ("taskId");

-- A task that is done has an assignee and a date. The rule is on the table, so that every way of changing a task
-- obeys it: a mutation, a drag, an undo or psql.
CREATE OR REPLACE FUNCTION public.keep_done_rule() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.status <> 'DONE' THEN
    NEW."doneAt" := NULL;
  ELSIF NEW."assigneeId" IS NULL THEN
    RAISE EXCEPTION '"%" needs an assignee to be done.', NEW.title;
  ELSIF NEW."doneAt" IS NULL THEN
    NEW."doneAt" := now() AT TIME ZONE 'UTC';
  END IF;
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER keep_done_rule BEFORE INSERT OR UPDATE ON public.tasks
  FOR EACH ROW EXECUTE FUNCTION public.keep_done_rule();
