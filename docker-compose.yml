# Set the secrets first, in the environment or in .env. docs/reference/operations.md shows how.
name: rebaseline

x-rebaseline: &rebaseline
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis: {condition: service_healthy}

x-environment: &environment
  REBASELINE_REDIS_URL: redis://:${REDIS_PASSWORD:?set it to a long random string of letters and digits}@redis:6379/0
  REBASELINE_LOG_LEVEL: ${REBASELINE_LOG_LEVEL:-}
  REBASELINE_USER: ${REBASELINE_USER:-}
  REBASELINE_CACHE_DIR: ${REBASELINE_CACHE_DIR:-}
  REBASELINE_TIME_LIMIT: ${REBASELINE_TIME_LIMIT:-}
  REBASELINE_ITERATIONS: ${REBASELINE_ITERATIONS:-}
  REBASELINE_RESTARTS: ${REBASELINE_RESTARTS:-}
  REBASELINE_SEED: ${REBASELINE_SEED:-}
  REBASELINE_STEP_LIMIT: ${REBASELINE_STEP_LIMIT:-}
  REBASELINE_HISTORY: ${REBASELINE_HISTORY:-}
  REBASELINE_WEBHOOK_URL: ${REBASELINE_WEBHOOK_URL:-}
  REBASELINE_WEBHOOK_SECRET: ${REBASELINE_WEBHOOK_SECRET:-}

services:
  redis:
    image: redis:7.4-alpine
    user: redis
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it to a long random string of letters and digits}
    # The password comes on standard input, which keeps it out of the process list.
    command:
      - sh
      - -c
      - |
        exec redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction --port 6379 - <<END
        requirepass $$REDISCLI_AUTH
        END
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
      retries: 60

  worker:
    <<: *rebaseline
    command: [rebaseline, worker]
    environment: *environment
    # For named webhooks, whose names this file cannot know.
    env_file: [{path: .env, required: false}]
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD-SHELL, 'rebaseline status --json | grep -qF "@$$(uname -n)\""']
      interval: 15s
      start_period: 120s

  web:
    <<: *rebaseline
    command: [rebaseline, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      # It refuses to start unless one of the tokens, or sign-in, is set.
      REBASELINE_TOKENS: ${REBASELINE_TOKENS:-}
      REBASELINE_WRITE_TOKEN: ${REBASELINE_WRITE_TOKEN:-}
      REBASELINE_READ_TOKEN: ${REBASELINE_READ_TOKEN:-}
      REBASELINE_PUBLIC_URL: ${REBASELINE_PUBLIC_URL:-}
      REBASELINE_TRUST_PROXY: ${REBASELINE_TRUST_PROXY:-}
      REBASELINE_OIDC_ISSUER: ${REBASELINE_OIDC_ISSUER:-}
      REBASELINE_OIDC_CLIENT_ID: ${REBASELINE_OIDC_CLIENT_ID:-}
      REBASELINE_OIDC_CLIENT_SECRET: ${REBASELINE_OIDC_CLIENT_SECRET:-}
      REBASELINE_OIDC_GROUPS: ${REBASELINE_OIDC_GROUPS:-}
      REBASELINE_OIDC_GROUPS_CLAIM: ${REBASELINE_OIDC_GROUPS_CLAIM:-}
      REBASELINE_OIDC_SCOPES: ${REBASELINE_OIDC_SCOPES:-}
      REBASELINE_SESSION_HOURS: ${REBASELINE_SESSION_HOURS:-}
      REBASELINE_FLOWER_URL: "${REBASELINE_FLOWER_URL:-:5555}"
    ports:
      - ${REBASELINE_BIND:-127.0.0.1}:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 30s

  flower:
    <<: *rebaseline
    command: [rebaseline, flower, --host, 0.0.0.0, --port, "5555"]
    environment:
      <<: *environment
      REBASELINE_FLOWER_AUTH: ${REBASELINE_FLOWER_AUTH:?set it to USER:PASSWORD}
    ports:
      - ${REBASELINE_BIND:-127.0.0.1}:5555:5555
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5555/healthcheck')"]
      interval: 15s
      start_period: 30s

volumes:
  redis-data:
