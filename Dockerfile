# One image for all four services and the client. See docs/operate/install.md.
ARG BASE=python:3.13-slim-trixie

# Wheels only, so no compiler is needed. A change to the source leaves this layer as it is.
FROM ${BASE} AS dependencies
COPY requirements/run.lock /tmp/run.lock
RUN python3 -m venv /opt/caretier \
    && /opt/caretier/bin/pip install --quiet --no-cache-dir --disable-pip-version-check \
        --require-hashes --only-binary :all: --requirement /tmp/run.lock

FROM dependencies AS package
COPY pyproject.toml README.md /source/
COPY src /source/src
COPY services /source/services
RUN /opt/caretier/bin/pip install --quiet --no-cache-dir --disable-pip-version-check \
    --no-index --no-deps --no-build-isolation --prefix /package /source

FROM dependencies
COPY --from=package /package /opt/caretier
ENV PATH=/opt/caretier/bin:$PATH
# numba keys a kernel on its source's path and time, so this comes after the source is in its final place.
RUN CARETIER_CACHE=/opt/caretier/compiled caretier compile \
    && chmod -R a+rX /opt/caretier/compiled \
    && install --directory --owner 10001 --group 10001 /data
# Only /tmp and /data are written to.
ENV CARETIER_COMPILED=/opt/caretier/compiled CARETIER_CACHE=/tmp/kernels CARETIER_DATA=/data HOME=/tmp
WORKDIR /data
USER 10001:10001
ENTRYPOINT ["caretier"]
CMD ["--help"]
