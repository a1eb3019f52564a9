# Any image with python3 (3.11 or later) and its venv module will do.
ARG BASE_IMAGE=python:3.12-slim-bookworm

FROM ${BASE_IMAGE} AS build
# "dask" adds what a scheduler or worker needs.
ARG EXTRAS=""
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY reactive_core reactive_core
COPY service service
RUN python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir -c constraints.txt ".${EXTRAS:+[$EXTRAS]}"

FROM ${BASE_IMAGE}
COPY --from=build /opt/venv /opt/venv
# Nothing but /tmp is ever written to.
ENV PATH=/opt/venv/bin:/usr/local/bin:/usr/bin:/bin \
    HOME=/tmp \
    MPLCONFIGDIR=/tmp/matplotlib \
    PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1 \
    OMP_NUM_THREADS=1 \
    REACTIVE_MEANS_HOST=0.0.0.0 \
    REACTIVE_MEANS_PORT=8000
USER 10001:10001
WORKDIR /tmp
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["python3", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(p) if (p := os.environ['REACTIVE_MEANS_PORT']).isdigit() else 8000); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["reactive-means", "serve"]
