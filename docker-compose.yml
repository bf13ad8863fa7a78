# Settings come from .env, beside this file. docs/running/deployment.md has the steps.
#
#   docker compose up -d                     one gateway; needs TUCHA_URL
#   docker compose --profile https up -d     with automatic HTTPS; needs DOMAIN too
#   docker compose --profile cluster up -d   with HTTPS, a second gateway and PostgreSQL; needs POSTGRES_PASSWORD
#                                            and DAV_SECRET_KEY too
name: tucha-dav

x-environment: &environment
  TUCHA_URL: "${TUCHA_URL:?Set TUCHA_URL in .env. For a Tucha on this machine, use http://host.docker.internal:PORT}"
  # In .env, DAV_HOST and DAV_PORT say where the port is published. Inside, these are fixed.
  DAV_HOST: 0.0.0.0
  DAV_PORT: "4918"
  DAV_DATA_DIR: /data
  DAV_ADMIN_PORT: "4919"
  DAV_TRUSTED_PROXIES: ${DAV_TRUSTED_PROXIES:-172.29.49.2}

x-gateway: &gateway
  build: .
  env_file:
    - path: .env
      required: false
  extra_hosts:
    - host.docker.internal:host-gateway
  networks:
    default:
      aliases: [gateways]
  restart: unless-stopped
  # Above DAV_SHUTDOWN_SECONDS.
  stop_grace_period: 45s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  gateway:
    <<: *gateway
    environment:
      <<: *environment
      # It moves to PostgreSQL when the cluster's password is set, so the two gateways never keep separate state.
      DAV_DATABASE_URL: ${DAV_DATABASE_URL:-${POSTGRES_PASSWORD:+postgres://tucha_dav@postgres/tucha_dav}}
      PGPASSWORD: ${POSTGRES_PASSWORD:-}
    ports:
      - ${DAV_HOST:-127.0.0.1}:${DAV_PORT:-4918}:4918
    volumes:
      - data:/data
    depends_on:
      postgres:
        condition: service_healthy
        required: false

  gateway-2:
    <<: *gateway
    profiles: [cluster]
    environment:
      <<: *environment
      DAV_DATABASE_URL: ${DAV_DATABASE_URL:-postgres://tucha_dav@postgres/tucha_dav}
      PGPASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - data-2:/data
    depends_on:
      # That one refuses to start while its state has yet to be moved to PostgreSQL.
      gateway:
        condition: service_healthy
      postgres:
        condition: service_healthy

  # Compose checks a required variable even for a profile that is off, so this does it instead.
  cluster-settings:
    image: postgres:15-bookworm
    profiles: [cluster]
    network_mode: none
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
      DOMAIN: ${DOMAIN:-}
      DAV_SECRET_KEY: ${DAV_SECRET_KEY:-}
    entrypoint:
      - sh
      - -c
      - >-
        : "$${POSTGRES_PASSWORD:?Set it in .env}" "$${DOMAIN:?Set it in .env, to the name that clients use}"
        "$${DAV_SECRET_KEY:?Set it in .env, to the first gateway.key or the output of openssl rand -hex 32}"

  postgres:
    image: postgres:15-bookworm
    profiles: [cluster]
    depends_on:
      cluster-settings:
        condition: service_completed_successfully
    environment:
      POSTGRES_USER: tucha_dav
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tucha_dav]
      interval: 3s
      retries: 20
    restart: unless-stopped

  caddy:
    image: caddy:2
    profiles: [https, cluster]
    environment:
      DOMAIN: ${DOMAIN:-localhost}
    ports: ["80:80", "443:443"]
    networks:
      default:
        # The one address whose forwarded headers the gateways believe.
        ipv4_address: 172.29.49.2
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - caddy:/data
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.29.49.0/24
          ip_range: 172.29.49.128/25
          gateway: 172.29.49.1

volumes:
  data:
  data-2:
  postgres:
  caddy:
