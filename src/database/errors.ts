/** The codes with which a transaction is aborted for the sake of another, whatever its statements were. */
const ABORTS = new Set([
  '40001', // serialization_failure
  '40P01', // deadlock_detected
  'P2034', // either of them, from a method of a Prisma model
]);

/** Inorder looks before it writes, so its own statements meet a taken key only if another writer got there first. */
const TAKEN_KEYS = new Set([
  '23505', // unique_violation
  '23P01', // exclusion_violation
]);

/** The errors of Inorder's statements in hosts' transactions. They belong to the host's driver, so none is marked. */
const ownFailures = new WeakSet<object>();

/** SQLSTATEs, by prefix, and Prisma codes that mean "not now". */
const OUTAGES = [
  '08', // connection_exception
  '0A000', // feature_not_supported: what a hot standby says to SERIALIZABLE
  '53', // insufficient_resources
  '57', // operator_intervention: shutdown, crash, statement timeout
  '25006', // read_only_sql_transaction: a standby, after a failover
  '25P03', // idle_in_transaction_session_timeout
  '25P04', // transaction_timeout
  '55P03', // lock_not_available
  'P1001', // cannot reach the server
  'P1002', // timed out reaching it
  'P1008', // socket timeout
  'P1017', // the server closed the connection
  'P2028', // no connection came free, or the transaction timed out
];

const NETWORK_CODE = /^E(CONN|HOST|NET|PIPE|TIMEDOUT|NOTFOUND|AI_AGAIN|NOENT|ADDRNOTAVAIL)/;

/** What pg says, without a code, when a connection is lost or cannot be had, and Citus when it loses a worker mid-write. */
const CONNECTION_MESSAGE =
  /Connection terminated|not queryable|Query read timeout|timeout exceeded when trying to connect|timeout expired|pool after calling end|DatabaseNotReachable|ConnectionClosed|SocketTimeout|^failed to COPY to shard/;

/** Every connection of its share stayed busy. */
export class NoConnection extends Error {}

/** An error, and the errors that drivers and hosts nest inside it. */
function errorsWithin(error: unknown): object[] {
  const found = new Set<object>();
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null || found.has(value)) return;
    found.add(value);
    for (const link of ['cause', 'meta', 'driverAdapterError']) visit(Reflect.get(value, link));
  };
  visit(error);
  return [...found];
}

function facts(error: unknown, key: 'code' | 'originalCode' | 'message'): string[] {
  return errorsWithin(error)
    .map((nested): unknown => Reflect.get(nested, key))
    .filter((fact) => typeof fact === 'string');
}

function codesOf(error: unknown): string[] {
  return [...facts(error, 'code'), ...facts(error, 'originalCode')];
}

/** Whether a transaction of Inorder's own lost to another writer, so that trying again alone succeeds. */
export function isConflict(error: unknown): boolean {
  return codesOf(error).some((code) => ABORTS.has(code) || TAKEN_KEYS.has(code));
}

/** Remembers that it was a statement of Inorder's, and not one of the host's, that failed with this error. */
export function noteOwnFailure(error: unknown): void {
  if (typeof error === 'object' && error !== null) ownFailures.add(error);
}

/**
 * Whether your transaction lost to another one, so that you should run it again from its start. It takes the error
 * of any driver. A unique violation in a statement of your own is no conflict, since it would only happen again.
 */
export function isHostConflict(error: unknown): boolean {
  const isOwnFailure = errorsWithin(error).some((nested) => ownFailures.has(nested));
  return isOwnFailure ? isConflict(error) : codesOf(error).some((code) => ABORTS.has(code));
}

/** The statement was cancelled, as by `statement_timeout`. */
export function isCancelled(error: unknown): boolean {
  return codesOf(error).includes('57014');
}

/** The condition of a `failUnless` did not hold, so nothing was committed. */
export function isFailedCheck(error: unknown): boolean {
  return codesOf(error).includes('22P02');
}

/** A lock did not come in time, so nothing was committed. */
export function isLockTimeout(error: unknown): boolean {
  return codesOf(error).includes('55P03');
}

/** Whether PostgreSQL could not be reached or would not work just now, so that a later try may succeed. */
export function isOutage(error: unknown): boolean {
  return (
    error instanceof NoConnection ||
    codesOf(error).some((code) => NETWORK_CODE.test(code) || OUTAGES.some((prefix) => code.startsWith(prefix))) ||
    facts(error, 'message').some((message) => CONNECTION_MESSAGE.test(message))
  );
}
