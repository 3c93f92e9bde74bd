# Any image with Python 3.11 or newer as python3, and its venv module, will do.
ARG BASE_IMAGE=python:3.11-slim

FROM ${BASE_IMAGE} AS build
RUN python3 -m venv /opt/lab
COPY . /source
RUN /opt/lab/bin/pip install --no-cache-dir --disable-pip-version-check \
        --constraint /source/constraints.txt '/source[celery]' \
    && /opt/lab/bin/pip uninstall --yes pip \
    && cd /opt/lab/lib/python3*/site-packages \
    && find numba numpy scipy llvmlite -type d -name tests -prune -exec rm -r {} +

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --no-create-home --home-dir /data lab \
    && install -d -o lab -g lab -m 700 /data
COPY --from=build /opt/lab /opt/lab
# Machine code suits one processor, so the first start compiles it, into the volume.
ENV PATH=/opt/lab/bin:$PATH \
    PHASE_RESET_HOME=/data \
    PHASE_RESET_HOST=0.0.0.0 \
    PHASE_RESET_COMPILE_ALL=true \
    MALLOC_ARENA_MAX=2
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=15s --timeout=5s --start-period=10m \
    CMD ["python3", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('PHASE_RESET_PORT') or 8050)); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["phase-reset-lab"]
