# From the top of the repository: docker build -f deploy/container/Dockerfile -t ictal .

FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION
RUN CGO_ENABLED=0 GOARCH=$TARGETARCH go build -trimpath \
    -ldflags "-s -w -X github.com/ictal/ictal/internal/version.release=$VERSION" -o /ictal ./cmd/ictal

FROM alpine:3.22
RUN adduser -S -D -H -u 10001 ictal && mkdir -m 0700 /var/lib/ictal && chown ictal /var/lib/ictal
COPY --from=build /ictal /usr/bin/ictal
COPY LICENSE /usr/share/doc/ictal/
COPY deploy/container/ictal.yaml /etc/ictal/
USER 10001
VOLUME /var/lib/ictal
EXPOSE 4222 8480
HEALTHCHECK --interval=10s --timeout=5s --start-period=1m CMD ["wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8480/readyz"]
ENTRYPOINT ["ictal"]
CMD ["serve", "--config", "/etc/ictal/ictal.yaml"]
