-- A link that shows where one tracker is, from the moment that it was made.
create table shares (
  id uuid primary key default gen_random_uuid(),
  tracker_id bigint not null references trackers on delete cascade,
  token_hash bytea not null unique,
  name text not null, -- Shown in place of the tracker's, which is often its device ID.
  starts_at timestamptz not null,
  expires_at timestamptz not null
);
create index on shares (tracker_id, id);
