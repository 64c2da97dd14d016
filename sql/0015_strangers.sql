-- They made their own account, by sign-up or an invitation, so one person may be behind many.
alter table users add column self_made boolean not null default false;

-- Uplinks can name any number of gateways. A fleet with quotas keeps the 5,000 heard last, and those that it has touched.
create function forget_old_gateways() returns trigger language plpgsql as $$
declare
  fleet uuid;
begin
  for fleet in select fleet_id from added group by 1 having has_quotas(fleet_id) loop
    delete from gateways where id in (
      select id from (
        select id, board is not null or placed_by_user or name <> gateway_id as kept from gateways
        where fleet_id = fleet order by kept desc, last_heard_at desc nulls last offset 5000
      ) rest where not kept
    );
  end loop;
  return null;
end $$;

create trigger forget_old_gateways after insert on gateways referencing new table as added
execute function forget_old_gateways();
