-- Waits for the locks of `boards`, in the order of their ids, for a command in a host's transaction.
--
-- The caller chose those boards because each of `things` (boards, lists and items) was then on the board at the
-- same index of `homes`. One may have been transferred during the wait. The function then lets go of what it took
-- and returns false, so that the caller can start again and still lock in order. Only a subtransaction can let go
-- of a lock, and only a function can hold one that no statement of the host's can get into.
CREATE FUNCTION inorder.lock_boards(of_tenant text, boards uuid[], things uuid[], homes uuid[]) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  in_order uuid[] := ARRAY(SELECT unnest(boards) ORDER BY 1);
  board_id uuid;
  list_id uuid;
BEGIN
  -- This block writes nothing, so it uses no transaction id.
  BEGIN
    FOREACH board_id IN ARRAY in_order LOOP
      -- On Citus, the FROM clause takes this to the tenant's worker.
      PERFORM pg_advisory_xact_lock(hashtextextended('inorder ' || of_tenant || board_id, 0))
      FROM (SELECT count(*) FROM (SELECT FROM inorder.board WHERE tenant = of_tenant LIMIT 0) AS none) AS worker;
    END LOOP;
    FOR nth IN 1 .. cardinality(things) LOOP
      SELECT "listId" INTO list_id FROM inorder.item WHERE tenant = of_tenant AND id = things[nth];
      SELECT "boardId" INTO board_id FROM inorder.list WHERE tenant = of_tenant AND id = coalesce(list_id, things[nth]);
      IF coalesce(board_id, things[nth]) <> homes[nth] THEN
        RAISE SQLSTATE 'IO001';
      END IF;
    END LOOP;
  EXCEPTION WHEN SQLSTATE 'IO001' THEN
    RETURN false;
  END;

  FOREACH board_id IN ARRAY in_order LOOP
    PERFORM FROM inorder.board WHERE tenant = of_tenant AND id = board_id FOR NO KEY UPDATE;
  END LOOP;
  RETURN true;
END $$;
