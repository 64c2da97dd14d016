-- Whom to tell -------------------------------------------------------------------------------------------------------

alter table contacts
  add column time_zone text not null default 'UTC',
  add column ntfy_url text,
  add column sealed_ntfy_token bytea,
  add column webhook_url text,
  add column sealed_webhook_secret bytea,
  drop constraint contacts_check,
  add check (coalesce(email, phone, ntfy_url, webhook_url) is not null);

create table policies (
  id uuid primary key default gen_random_uuid(),
  fleet_id uuid not null references fleets on delete cascade,
  name text not null,
  steps jsonb not null, -- [{contactIds, channels, waitS}, …]
  repeats smallint not null,
  is_default boolean not null
);
create index on policies (fleet_id);
create unique index on policies (fleet_id) where is_default;

alter table trackers
  add column policy_id uuid references policies on delete set null,
  add column silent_after_min integer; -- Null follows the fleet's setting, and 0 is never.

-- Incidents ----------------------------------------------------------------------------------------------------------

create table presses (
  id uuid primary key default gen_random_uuid(),
  incident_id uuid not null references incidents on delete cascade,
  tracker_id bigint not null,
  press_number smallint,
  pressed_at timestamptz not null, -- Its first and last frames, by the network server's clock.
  last_frame_at timestamptz not null,
  received_at timestamptz not null default now()
);
create index on presses (incident_id);
create index on presses (tracker_id, last_frame_at);
insert into presses (incident_id, tracker_id, press_number, pressed_at, last_frame_at, received_at)
select id, tracker_id, press_number, pressed_at, last_frame_at, opened_at from incidents;

-- An incident is a panic, a drill, or a fault that a watchdog found.
alter table incidents
  drop column press_number,
  alter column tracker_id drop not null,
  add column steps_begun integer not null default 0,
  add column next_step_at timestamptz,
  add column next_step_repeats boolean not null default false,
  add column may_fall_back boolean not null default false, -- To everyone, should its policy get through to nobody.
  add column notified_at timestamptz not null default now(), -- When a press was last told,
  add column renotify_at timestamptz, -- and when a further one will be.
  add column remind_at timestamptz, -- Of a flag that stays on.
  add column reminded_at timestamptz,
  add column awaiting_fix_since timestamptz,
  add column due_at timestamptz generated always as (least(next_step_at, renotify_at, remind_at)) stored,
  add column subject text, -- Of a fault: the id and the name of what has it, what is wrong, and when that ended.
  add column subject_name text,
  add column detail text,
  add column cleared_at timestamptz;
create index on incidents (due_at) where due_at is not null;
create index on incidents (id) where may_fall_back and state = 'open';
create index on incidents (awaiting_fix_since) where awaiting_fix_since is not null;
create unique index on incidents (kind, subject) where subject is not null and cleared_at is null;
create index on incidents (subject, cleared_at) where subject is not null;

-- What a timeline has besides presses and attempts.
create table incident_events (
  id bigint generated always as identity,
  incident_id uuid not null references incidents on delete cascade,
  at timestamptz not null default now(),
  kind text not null,
  by text,
  text text,
  primary key (incident_id, id)
);
insert into incident_events (incident_id, at, kind, by)
select id, acknowledged_at, 'acknowledged', acknowledged_by from incidents where acknowledged_at is not null
union all
select id, resolved_at, 'resolved', resolved_by from incidents where resolved_at is not null;

-- The outbox ---------------------------------------------------------------------------------------------------------

-- A message is worded at each attempt, so that a retry has the newest position.
alter table messages
  drop column subject,
  drop column body,
  add column number bigint generated always as identity unique, -- Its link names it by this.
  add column kind text not null default 'alert',
  add column step integer not null default 0,
  add column urgent boolean not null default true,
  add column contact_id uuid references contacts on delete set null,
  add column time_zone text not null default 'UTC',
  add column sealed_secret bytea,
  add column sending boolean not null default false,
  add column copies smallint not null default 0, -- How often it went again after a report that it had not arrived.
  add column check_at timestamptz, -- When to ask a provider that sends no reports.
  add column confirmed_at timestamptz,
  add column expires_at timestamptz;
update messages set expires_at = created_at + interval '24 hours';
alter table messages alter column expires_at set not null;
create index on messages (contact_id, channel, number);
create index on messages (address, created_at) where channel = 'sms';
create index on messages (channel, last_attempt_at);
create index on messages (check_at) where check_at is not null;

create table attempts (
  message_id uuid not null references messages on delete cascade,
  number integer not null,
  started_at timestamptz not null default now(),
  outcome text, -- Null while it is under way, and for ever if its sender died.
  answer text,
  report text, -- What the provider said of it later.
  report_answer text,
  reported_at timestamptz,
  primary key (message_id, number)
);

create table downlinks (
  id uuid primary key default gen_random_uuid(),
  tracker_id bigint not null references trackers on delete cascade,
  incident_id uuid references incidents on delete cascade, -- Whose "help is coming" it is.
  f_port smallint not null,
  payload bytea not null,
  state text not null default 'pending',
  answer text,
  attempts integer not null default 0,
  next_attempt_at timestamptz not null default now(),
  created_at timestamptz not null default now()
);
create index on downlinks (tracker_id, created_at);
create index on downlinks (incident_id);
create index on downlinks (next_attempt_at) where state = 'pending';

-- Watchdogs ----------------------------------------------------------------------------------------------------------

alter table fleets add column watchdogs jsonb not null default '{}'; -- The settings that differ from the defaults.

alter table gateways add column last_online_at timestamptz;

alter table uplinks add column battery_volts real, add column battery_percent real;

-- Locking a watchdog's row is a node's turn to run it.
create table watchdog_runs (
  kind text primary key,
  ran_at timestamptz not null,
  watching_since timestamptz not null -- The end of the latest long spell in which no server ran.
);
