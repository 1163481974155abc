/**
 * A server that is frozen, or cut off, keeps its connections and so its locks. Each server runs a query every second on one
 * connection, which PostgreSQL shows the others. Those end all the connections of a server that has stopped doing so.
 */

export const PEER_PREFIX = 'fieldtrace ';
export const WORK_PREFIX = 'fieldtrace-work ';

const LONG_AGO = "clock_timestamp() - INTERVAL '8 seconds'";
const OURS = `SELECT pid, application_name AS name, split_part(application_name, ' ', 2) AS server, state_change, xact_start
  FROM pg_stat_activity WHERE datname = current_database() AND usename = session_user AND pid != pg_backend_pid()`;

/** `$1` is the id of the server that asks. */
export const END_SILENT_SERVERS = `WITH ours AS (${OURS}),
  alive AS (SELECT server FROM ours WHERE starts_with(name, '${PEER_PREFIX}') AND state_change >= ${LONG_AGO} UNION SELECT $1)
  SELECT server, pg_terminate_backend(pid) FROM ours
  WHERE starts_with(name, '${PEER_PREFIX}') AND state_change < ${LONG_AGO}
    OR starts_with(name, '${WORK_PREFIX}') AND xact_start < ${LONG_AGO} AND server NOT IN (SELECT server FROM alive)`;

/** For the server `$1`, which has given up all its connections without being able to say so. */
export const END_OWN_CONNECTIONS = `SELECT pg_terminate_backend(pid) FROM (${OURS}) ours
  WHERE name IN ('${PEER_PREFIX}' || $1, '${WORK_PREFIX}' || $1)`;
