# docker compose up                       the service, on port 8000
# docker compose --profile replicas up    also three replicas behind nginx, on port 8080
# docker compose --profile dask up        also a Dask scheduler with two workers, on port 8786

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  # Above REACTIVE_MEANS_SHUTDOWN_SECONDS and nginx's worker_shutdown_timeout.
  stop_grace_period: 30s

x-service: &service
  <<: *confined
  build: .
  # For one worker. docs/deploy.md says how to size it.
  mem_limit: 3g
  # The service takes an empty variable as unset. HOST and PORT apply to `ports` below: inside the
  # container they keep the image's 0.0.0.0 and 8000, which Docker and nginx connect to.
  environment:
    REACTIVE_MEANS_WORKERS: ${REACTIVE_MEANS_WORKERS:-}
    REACTIVE_MEANS_ROOT_PATH: ${REACTIVE_MEANS_ROOT_PATH:-}
    REACTIVE_MEANS_API_KEY: ${REACTIVE_MEANS_API_KEY:-}
    REACTIVE_MEANS_CORS_ORIGINS: ${REACTIVE_MEANS_CORS_ORIGINS:-}
    REACTIVE_MEANS_LOG_FORMAT: ${REACTIVE_MEANS_LOG_FORMAT:-json}
    REACTIVE_MEANS_MAX_BODY_BYTES: ${REACTIVE_MEANS_MAX_BODY_BYTES:-}
    REACTIVE_MEANS_MAX_UNPACKED_BYTES: ${REACTIVE_MEANS_MAX_UNPACKED_BYTES:-}
    REACTIVE_MEANS_MAX_VALUES: ${REACTIVE_MEANS_MAX_VALUES:-}
    REACTIVE_MEANS_MAX_BATCH: ${REACTIVE_MEANS_MAX_BATCH:-}
    REACTIVE_MEANS_MAX_TABLE_VALUES: ${REACTIVE_MEANS_MAX_TABLE_VALUES:-}
    REACTIVE_MEANS_MAX_PLAYERS: ${REACTIVE_MEANS_MAX_PLAYERS:-}
    REACTIVE_MEANS_MAX_NETWORK_PLAYERS: ${REACTIVE_MEANS_MAX_NETWORK_PLAYERS:-}
    REACTIVE_MEANS_MAX_WORK: ${REACTIVE_MEANS_MAX_WORK:-}
    REACTIVE_MEANS_MAX_CONCURRENCY: ${REACTIVE_MEANS_MAX_CONCURRENCY:-}
    REACTIVE_MEANS_MAX_QUEUE: ${REACTIVE_MEANS_MAX_QUEUE:-}
    REACTIVE_MEANS_TRANSFER_SECONDS: ${REACTIVE_MEANS_TRANSFER_SECONDS:-}
    REACTIVE_MEANS_SHUTDOWN_SECONDS: ${REACTIVE_MEANS_SHUTDOWN_SECONDS:-}

x-dask: &dask
  <<: *confined
  profiles: [dask]
  build:
    context: .
    args:
      EXTRAS: dask
  mem_limit: 2g
  healthcheck:
    disable: true

services:
  api:
    <<: *service
    ports: ["${REACTIVE_MEANS_HOST:-0.0.0.0}:${REACTIVE_MEANS_PORT:-8000}:8000"]

  replica:
    <<: *service
    profiles: [replicas]
    deploy:
      replicas: 3

  nginx:
    <<: *confined
    profiles: [replicas]
    image: nginx:1.28-alpine
    user: nginx
    entrypoint: [nginx, -e, stderr, -g, "daemon off;"]
    # On SIGTERM nginx would drop the requests in flight.
    stop_signal: SIGQUIT
    # Includes the request bodies in /tmp, which nginx.conf bounds.
    mem_limit: 1g
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    ports: ["${REACTIVE_MEANS_HOST:-0.0.0.0}:8080:8080"]
    depends_on:
      replica:
        condition: service_healthy

  scheduler:
    <<: *dask
    command: [dask, scheduler, --no-dashboard]
    # Dask runs whatever it is sent, so only this machine may reach it.
    ports: ["127.0.0.1:8786:8786"]

  worker:
    <<: *dask
    # Below mem_limit, which also holds the process that watches the worker.
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, 1800MiB, --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: 2
