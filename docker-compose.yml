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
  mem_limit: 3g
  environment:
    REACTIVE_MEANS_API_KEY: ${REACTIVE_MEANS_API_KEY:-}
    REACTIVE_MEANS_CORS_ORIGINS: ${REACTIVE_MEANS_CORS_ORIGINS:-}
    REACTIVE_MEANS_LOG_FORMAT: json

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
    ports: ["8000:8000"]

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
    mem_limit: 1g
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    ports: ["8080:8080"]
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
