# Redis, a leader and a standby, reachable from this machine only. docs/docker.md has the details.
#
#   echo "NYBX_PASSWORD=..." > .env
#   docker compose up --build --detach

x-redis-image: &redis-image ${NYBX_REDIS_IMAGE:-redis:7-alpine}

x-node: &node
  build:
    context: .
    args:
      GO_IMAGE: ${NYBX_GO_IMAGE:-golang:1.26-alpine}
      COMMIT: ${NYBX_COMMIT:-}
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than node.stop_timeout.
  stop_grace_period: 15s
  environment:
    NYBX_REDIS_URL: redis://redis:6379
    NYBX_PASSWORD: &password ${NYBX_PASSWORD:?set NYBX_PASSWORD to a password of your own, in .env or the environment}
  networks: [default, store]
  volumes:
    - config:/etc/nybx:ro
    # Both nodes need the same record of legs, so that one can answer for the other's.
    - venues:/var/lib/nybx

services:
  # It runs to its end before the nodes start. Under umask 077 only its owner can read the config, and the nodes
  # run as another user, so they get a copy. It borrows Redis's image for the shell.
  setup:
    image: *redis-image
    entrypoint:
      - sh
      - -ec
      - |
        if [ "$$NYBX_PASSWORD" = change-me ]; then
          echo "NYBX_PASSWORD is change-me, which is public. Choose a password of your own." >&2
          exit 2
        fi
        umask 022
        cat /mounted.yaml > /config/draft
        mv /config/draft /config/nybx.yaml
    environment:
      NYBX_PASSWORD: *password
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    cap_add: [DAC_OVERRIDE]
    security_opt: ["no-new-privileges:true"]
    volumes:
      - ${NYBX_CONFIG:-./config/compose.yaml}:/mounted.yaml:ro
      - config:/config

  redis:
    image: *redis-image
    # Protected mode would turn the nodes away. Only they are on Redis's network.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction, --save, "", --protected-mode, "no"]
    restart: unless-stopped
    networks: [store]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, '[ "$$(redis-cli ping)" = PONG ]']
      interval: 2s
      timeout: 3s
      retries: 30

  node-a:
    <<: *node
    command:
      - serve
      - --config=/etc/nybx/nybx.yaml
      - --state-dir=/var/lib/nybx
      - --name=node-a
      - --http=0.0.0.0:8080
      - --fix=0.0.0.0:9878
      - --advertise-http=http://127.0.0.1:${NYBX_A_HTTP_PORT:-8080}
      - --advertise-fix=127.0.0.1:${NYBX_A_FIX_PORT:-9878}
    ports: ["127.0.0.1:${NYBX_A_HTTP_PORT:-8080}:8080", "127.0.0.1:${NYBX_A_FIX_PORT:-9878}:9878"]
    depends_on:
      setup: {condition: service_completed_successfully}
      redis: {condition: service_healthy}

  # It starts second, so it is the standby.
  node-b:
    <<: *node
    command:
      - serve
      - --config=/etc/nybx/nybx.yaml
      - --state-dir=/var/lib/nybx
      - --name=node-b
      - --http=0.0.0.0:8080
      - --fix=0.0.0.0:9878
      - --advertise-http=http://127.0.0.1:${NYBX_B_HTTP_PORT:-8081}
      - --advertise-fix=127.0.0.1:${NYBX_B_FIX_PORT:-9879}
    ports: ["127.0.0.1:${NYBX_B_HTTP_PORT:-8081}:8080", "127.0.0.1:${NYBX_B_FIX_PORT:-9879}:9878"]
    depends_on:
      setup: {condition: service_completed_successfully}
      redis: {condition: service_healthy}
      node-a: {condition: service_healthy}

networks:
  store: {internal: true}

volumes:
  config:
  redis:
  venues:
