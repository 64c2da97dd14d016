-- ChirpStack's alone. A null template is ChirpStack's default.
alter table networks
  add column application_id text, -- Null for every application on the broker.
  add column event_topic text,
  add column command_topic text,
  add column former_filters text[] not null default '{}'; -- The broker's session may still be subscribed to these.

-- A broker's session takes one connection, so one node at a time holds it.
alter table network_recovery
  add column holder uuid,
  add column held_until timestamptz not null default '-infinity',
  add column qos smallint; -- Of the latest message from the broker.

-- What is known of the broker's session in a gap. `SessionGap` explains these.
alter table network_gaps
  add column session text check (session in ('kept', 'unreachable', 'lost')),
  add column qos smallint;

-- Sessions that no network needs any more, until their brokers have been told.
create table abandoned_sessions (
  network_id uuid primary key,
  name text not null,
  mqtt_url text not null,
  username text,
  sealed_api_key bytea,
  ca_certificate text,
  abandoned_at timestamptz not null default now(),
  due_at timestamptz not null
);

-- The time given to the first copy of each frame that came without the network server's own.
create table frame_times (
  network_id uuid not null,
  frame_id uuid not null,
  received_at timestamptz not null,
  noted_at timestamptz not null default now(),
  primary key (network_id, frame_id)
);
create index on frame_times (noted_at);
