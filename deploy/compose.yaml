# From this folder: docker compose up
# With your own file:  INPUT_DIR=/folder INPUT=/input/ratings.csv docker compose up

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges"]

# One service builds each image, and the others use it. Two builds of one tag can collide.
services:
  generate:
    <<: *confined
    image: aesp
    pull_policy: build
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: generate --edges 1M -o /data/generated.txt
    volumes: ["graph:/data"]
    healthcheck: { disable: true }

  build:
    <<: *confined
    image: aesp
    pull_policy: never
    command: build ${INPUT:-/data/generated.txt} --kinds user,item ${BUILD_FLAGS---count-repeats} -o /data/graph.aesp
    volumes: ["graph:/data", "${INPUT_DIR:-.}:/input:ro"]
    healthcheck: { disable: true }
    depends_on:
      generate: { condition: service_completed_successfully }

  # Makes up the write token, the first time.
  token:
    <<: *confined
    image: aesp-recommender
    pull_policy: build
    build:
      context: ..
      dockerfile: deploy/recommender/Dockerfile
    command: [sh, -c, "test -s /secrets/write-token || od -An -N24 -tx8 -w24 /dev/urandom | tr -d ' ' >/secrets/write-token"]
    volumes: ["secrets:/secrets"]

  aesp:
    <<: *confined
    image: aesp
    pull_policy: never
    command: serve /data/graph.aesp --watch --metrics-listen 0.0.0.0:9464
    environment:
      AESP_DATA_DIR: /state/alone
      AESP_WRITE_TOKEN_FILE: /secrets/write-token
    networks:
      default: { aliases: [replicas] }
    volumes: ["graph:/data:ro", "changes:/state", "secrets:/secrets:ro"]
    ports: ["127.0.0.1:50051:50051"]
    restart: unless-stopped
    depends_on:
      build: { condition: service_completed_successfully }
      token: { condition: service_completed_successfully }

  recommender:
    <<: *confined
    image: aesp-recommender
    pull_policy: never
    environment:
      AESP_SERVER: dns:///replicas:50051
      AESP_WRITE_TOKEN_FILE: /secrets/write-token
    volumes: ["secrets:/secrets:ro"]
    ports: ["127.0.0.1:8080:8080"]
    restart: unless-stopped
    depends_on:
      aesp: { condition: service_healthy }

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    volumes: ["./prometheus.yml:/etc/prometheus/prometheus.yml:ro"]
    ports: ["127.0.0.1:9090:9090"]

volumes:
  graph:
  changes:
  secrets:
