-- Addresses that may be private --------------------------------------------------------------------------------------

-- The addresses that an administrator saved, by field: {"mqttUrl": "mqtt://10.0.0.5"}.
alter table networks add column trusted_urls jsonb not null default '{}';
alter table contacts add column trusted_urls jsonb not null default '{}';
alter table gateways add column api_trusted boolean not null default false;
alter table abandoned_sessions add column trusted boolean not null default false;

update networks set trusted_urls =
  jsonb_strip_nulls(jsonb_build_object('mqttUrl', mqtt_url, 'apiUrl', api_url, 'identityUrl', identity_url));
update contacts set trusted_urls = jsonb_strip_nulls(jsonb_build_object('ntfyUrl', ntfy_url, 'webhookUrl', webhook_url));
update gateways set api_trusted = true where api_url is not null;
update abandoned_sessions set trusted = true;

-- Quotas -------------------------------------------------------------------------------------------------------------

-- One row: the server's settings, copied here at each start for the triggers below.
create table quotas (
  applies_to text not null,
  most jsonb not null -- By name: {"trackers": 10000, …}.
);
insert into quotas values ('none', '{}');

create function has_quotas(fleet uuid) returns boolean language sql stable as $$
  select applies_to = 'all' or applies_to = 'guests' and not exists (
    select from memberships m join users u on u.id = m.user_id
    where m.fleet_id = fleet and m.role = 'owner' and u.is_admin
  ) from quotas
$$;

-- Null is no limit.
create function quota_of(fleet uuid, name text) returns integer language sql stable as $$
  select (most ->> name)::int from quotas where has_quotas(fleet)
$$;

-- The fleets that one user has made share a key, so that making or deleting fleets gains no messages.
alter table fleets add column quota_key uuid;
update fleets f set quota_key =
  (select md5(user_id::text)::uuid from memberships where fleet_id = f.id order by created_at limit 1);

create function set_quota_key() returns trigger language plpgsql as $$
begin
  update fleets set quota_key = md5(new.user_id::text)::uuid where id = new.fleet_id and quota_key is null;
  return null;
end $$;

create trigger set_quota_key after insert on memberships for each row execute function set_quota_key();

-- What each fleet has sent, and has had held back, on each UTC day. A deleted fleet's day still counts under its key.
create table quota_use (
  fleet_id uuid references fleets on delete set null,
  quota_key uuid not null,
  day date not null default (now() at time zone 'UTC')::date,
  name text not null,
  panic boolean not null,
  sent integer not null,
  held integer not null,
  unique (fleet_id, day, name, panic)
);
create index on quota_use (quota_key, day);

alter table messages
  add column copies_counted smallint not null default 0, -- So that a retry is not counted again.
  add column held boolean not null default false; -- It failed because of a quota, and not of its address.

create function enforce_quota() returns trigger language plpgsql as $$
declare
  fleet uuid;
  most integer;
  used integer;
begin
  for fleet, most in select fleet_id, quota_of(fleet_id, tg_table_name) from added group by 1 order by 1 loop
    continue when most is null;
    perform pg_advisory_xact_lock(hashtext('fobwatch quota ' || tg_table_name || fleet));
    execute format('select count(*) from %I where fleet_id = $1', tg_table_name) into used using fleet;
    continue when used <= most;
    raise exception 'This fleet''s quota of % is %: remove some, or ask the server''s administrator for more.',
      tg_table_name, most using errcode = '54Q01';
  end loop;
  return null;
end $$;

create trigger enforce_quota after insert on networks referencing new table as added execute function enforce_quota();
create trigger enforce_quota after insert on contacts referencing new table as added execute function enforce_quota();
create trigger enforce_quota after insert on geofences referencing new table as added execute function enforce_quota();
create trigger enforce_quota after insert on trackers referencing new table as added
when (coalesce(current_setting('fobwatch.room', true), '') = '') execute function enforce_quota();

-- A transaction that sets `fobwatch.room` may add that many trackers, and further ones are left out without an error.
create function use_room() returns trigger language plpgsql as $$
declare
  room integer := current_setting('fobwatch.room');
begin
  perform set_config('fobwatch.room', (room - 1)::text, true);
  return case when room > 0 then new end;
end $$;

create trigger use_room before insert on trackers
for each row when (current_setting('fobwatch.room', true) <> '') execute function use_room();
