# Redis, a master on http://127.0.0.1:8080 and two workers. See docs/service/deployment.md.
#
#   for name in PFK_TOKEN PFK_REDIS_SECRET; do echo "$name=$(openssl rand -hex 32)"; done > .env
#   docker compose up -d

x-token: &token "${PFK_TOKEN:?put a secret in the file .env, for example the output of openssl rand -hex 32}"

# With PFK_REDIS_SECRET set, the token alone does not open Redis.
x-redis-password: &redis-password "${PFK_TOKEN:-}${PFK_REDIS_SECRET:-}"

x-environment: &environment # Compose's networks have IPv4 unless it is turned off. Then this must be "::".
  PFK_HOST: "${PFK_LISTEN:-0.0.0.0}"
  PFK_TOKEN: *token
  PFK_REDIS_URL: redis://redis:6379
  PFK_REDIS_PASSWORD: *redis-password

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than the 20 s for which a server drains.
  stop_grace_period: 30s

x-server: &server
  <<: *confined
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  depends_on:
    redis:
      condition: service_healthy

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 3
  start_period: 60s

services:
  redis:
    <<: *confined
    image: redis:7.2-alpine
    user: redis
    command:
      - redis-server
      # Every address of IPv4, and of IPv6 if the kernel has it.
      - --bind
      - "*"
      - "-::*"
      - --port
      - "6379"
      - --requirepass
      - *redis-password
      # A write is on disk before it is acknowledged.
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      # A full Redis refuses more and drops nothing.
      - --maxmemory
      - ${PFK_REDIS_MAXMEMORY:-4gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: *redis-password
    volumes:
      - redis-data:/data
    healthcheck:
      <<: *health
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      # Redis answers with an error until it has read its data.
      start_period: 10m

  master:
    <<: *server
    command: [master]
    environment:
      <<: *environment
      PFK_PORT: "8080"
    ports:
      - "127.0.0.1:${PFK_PORT:-8080}:8080"
    volumes:
      # Some uploads wait here while they are read, and can be larger than memory.
      - /tmp
    deploy:
      resources:
        limits:
          memory: "${PFK_MASTER_MEMORY:-0}"
    healthcheck:
      <<: *health
      test: [CMD, pfk-health, master]

  worker:
    <<: *server
    command: [worker]
    environment:
      <<: *environment
      PFK_PORT: "50051"
    deploy:
      replicas: 2
      resources:
        # A worker takes its threads from the first limit and its cache from the second. 0 is no limit.
        limits:
          cpus: "${PFK_WORKER_CPUS:-0}"
          memory: "${PFK_WORKER_MEMORY:-4g}"
    healthcheck:
      <<: *health
      test: [CMD, pfk-health, worker]

volumes:
  redis-data:
