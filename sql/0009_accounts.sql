-- Roles --------------------------------------------------------------------------------------------------------------

-- In rising order, so that `least` gives the weaker of two.
create type fleet_role as enum ('viewer', 'responder', 'owner');

alter table memberships add column role fleet_role not null default 'owner';
alter table memberships alter column role drop default;
create index on memberships (fleet_id);

alter table api_tokens add column role fleet_role not null default 'owner', add column expires_at timestamptz;
alter table api_tokens alter column role drop default;

-- One without a fleet is a sign-up. One with an address was sent there and nowhere else, which proves the address.
create table invitations (
  id uuid primary key default gen_random_uuid(),
  token_hash bytea not null unique,
  fleet_id uuid,
  inviter_id uuid,
  role fleet_role not null,
  email text,
  parent_id uuid references invitations on delete cascade, -- The link for which this one confirms an address.
  created_at timestamptz not null default now(),
  expires_at timestamptz not null,
  foreign key (inviter_id, fleet_id) references memberships match full on delete cascade,
  check (fleet_id is not null or email is not null)
);

-- Sign-in ------------------------------------------------------------------------------------------------------------

alter table users
  add column disabled boolean not null default false,
  add column last_fleet_id uuid references fleets on delete set null,
  add column sealed_totp_secret bytea,
  add column totp_step bigint; -- Of the last code that was accepted. Null while the second step is off.

-- A sign-in is a user's, and outlives any one membership. Its fleet is for the requests that name none.
alter table sessions
  drop constraint sessions_user_id_fleet_id_fkey,
  add foreign key (user_id) references users on delete cascade,
  alter column fleet_id drop not null,
  add foreign key (fleet_id) references fleets on delete set null,
  add column id uuid not null unique default gen_random_uuid(),
  add column address text not null default '',
  add column user_agent text not null default '';
create index on sessions (user_id);

create table recovery_codes (
  user_id uuid not null references users on delete cascade,
  code_hash bytea not null,
  primary key (user_id, code_hash)
);

create table password_resets (
  token_hash bytea primary key,
  user_id uuid not null references users on delete cascade,
  expires_at timestamptz not null
);

-- However access is lost, by a cascade or a command too, every node hears of it and checks that user's live streams.
create function announce_access() returns trigger language plpgsql as $$
begin
  perform pg_notify('fobwatch', json_build_object('topic', 'access', 'userId', to_jsonb(old) ->> tg_argv[0])::text);
  return null;
end $$;

create trigger access after delete on sessions for each row execute function announce_access('user_id');
create trigger access after delete on api_tokens for each row execute function announce_access('user_id');
create trigger access after delete or update of role on memberships
  for each row execute function announce_access('user_id');
create trigger access after update of disabled on users for each row execute function announce_access('id');

-- Audit --------------------------------------------------------------------------------------------------------------

-- Entries without a fleet are the server's own, which administrators read.
create table audit_log (
  id bigint generated always as identity primary key,
  fleet_id uuid references fleets on delete cascade,
  time timestamptz not null default now(),
  actor text,
  token_name text,
  action text not null,
  target text,
  address text
);
create index on audit_log (fleet_id, id);
create index on audit_log (time);
