# From the repository's root: docker build -f deploy/Dockerfile -t fobwatch .
FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npx --yes deno@2.9.6 run -A --no-config deploy/build.mjs /opt/fobwatch

FROM debian:bookworm-slim
RUN useradd --uid 10001 --user-group --home-dir /data fobwatch \
  && install -d -m 700 -o fobwatch -g fobwatch /data \
  && ln -s /opt/fobwatch/fobwatch /usr/local/bin/fobwatch
COPY --from=build /opt/fobwatch /opt/fobwatch
ENV FOBWATCH_HOST=0.0.0.0 FOBWATCH_DATA_DIR=/data DENO_DIR=/tmp/deno
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --start-period=60s CMD ["/opt/fobwatch/deno", "eval", "Deno.exit((await fetch(`http://127.0.0.1:${Deno.env.get('FOBWATCH_PORT') || 8080}/livez`)).ok ? 0 : 1)"]
ENTRYPOINT ["fobwatch"]
CMD ["serve"]
