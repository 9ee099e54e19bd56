# Ictal as an entry in the SzCORE benchmark: it reads /data/$INPUT and writes /output/$OUTPUT.
# The daemon's image is deploy/container/Dockerfile.

FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /ictal ./cmd/ictal

FROM alpine:3.22
COPY --from=build /ictal /usr/bin/ictal
COPY LICENSE /usr/share/doc/ictal/
VOLUME ["/data", "/output"]
ENV INPUT="" OUTPUT=""
CMD ["sh", "-c", "mkdir -p \"$(dirname \"/output/${OUTPUT:?}\")\" && exec ictal detect --szcore \"/data/${INPUT:?}\" --out \"/output/$OUTPUT\""]
