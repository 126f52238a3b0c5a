# Any image will do that has Go 1.26, a shell and the authorities' certificates.
ARG GO_IMAGE=golang:1.26-alpine

FROM ${GO_IMAGE} AS modules
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download

FROM modules AS build
COPY . .
# The build cannot see .git, so it is told the commit.
ARG COMMIT
# /image becomes the whole file system. Plugins keep their sockets in /tmp, and time zones are in the binary.
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-X nybx/internal/version.commit=${COMMIT}" -o /image/usr/local/bin/nybx ./cmd/nybx \
    && mkdir -p /image/tmp /image/etc/ssl/certs /image/var/lib/nybx \
    && chmod 1777 /image/tmp \
    && chown 10001:10001 /image/var/lib/nybx \
    && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/

FROM scratch
COPY --from=build /image/ /
ENV PATH=/usr/local/bin HOME=/var/lib/nybx
WORKDIR /var/lib/nybx
USER 10001:10001
EXPOSE 8080 9878
# Not --ready, which a healthy standby fails.
HEALTHCHECK --interval=5s --timeout=10s --start-period=15s CMD ["nybx", "health"]
ENTRYPOINT ["nybx"]
CMD ["serve", "--config", "/etc/nybx/nybx.yaml", "--state-dir", "/var/lib/nybx", "--http", "0.0.0.0:8080"]
