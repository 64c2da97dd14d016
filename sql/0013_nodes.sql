-- Every secret key that a node has run with, known by a signature that tells nothing of the key.
create table secret_keys (
  fingerprint bytea primary key,
  first_used_at timestamptz not null default clock_timestamp()
);

-- One row for each run of the server.
create table nodes (
  id uuid primary key,
  address inet default inet_client_addr(), -- Null on Postgres's own socket.
  key_fingerprint bytea not null,
  channels text[] not null, -- Those that it has a provider for.
  alive_until timestamptz not null
);

-- Each node's own MQTT connections, from which a network's status follows.
create table connections (
  node_id uuid not null references nodes on delete cascade,
  network_id uuid not null references networks on delete cascade,
  session integer not null, -- 0 for The Things Stack.
  revision integer not null,
  status text not null,
  reason text,
  primary key (network_id, node_id, session)
);

-- ChirpStack's alone. More than one share a subscription.
alter table networks add column sessions integer not null default 1 check (sessions > 0);

-- A broker's session takes one connection, so one node at a time holds it. One whose number is not below its network's
-- `sessions` stays until its queue is empty.
create table broker_sessions (
  network_id uuid not null references networks on delete cascade,
  number integer not null,
  holder uuid,
  held_until timestamptz not null default '-infinity',
  listened_until timestamptz, -- That of session 0 is in `network_recovery`.
  primary key (network_id, number)
);
alter table network_recovery drop column holder, drop column held_until;

alter table abandoned_sessions
  add column number integer not null default 0,
  drop constraint abandoned_sessions_pkey,
  add primary key (network_id, number);

-- It was some session's other than the first, so that one's listening does not disprove it.
alter table network_gaps add column of_share boolean not null default false;
