ARG BUILD_IMAGE=docker.io/library/golang:1.26
ARG RUNTIME_IMAGE=gcr.io/distroless/static-debian12:nonroot

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY api api
COPY cmd cmd
COPY examples examples
COPY internal internal
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=${VERSION}" -o /out/decompound ./cmd/server \
 && go run ./cmd/notices >/out/THIRD_PARTY_NOTICES.txt \
 && mkdir -p -m 0700 /out/state/data

FROM ${RUNTIME_IMAGE}
COPY --from=build /out/decompound /out/THIRD_PARTY_NOTICES.txt /
COPY --from=build --chown=65532:65532 /out/state/ /
USER 65532:65532
# This address needs DECOMPOUND_API_KEYS_FILE or DECOMPOUND_ALLOW_ANONYMOUS=true.
# Prefer variables to flags: the health check reads them too.
ENV DECOMPOUND_ADDR=0.0.0.0:8080 DECOMPOUND_DATA_DIR=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s CMD ["/decompound", "--healthcheck"]
ENTRYPOINT ["/decompound"]
