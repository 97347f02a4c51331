# From this folder: docker compose up
# With your own file:  INPUT_DIR=/folder INPUT=/input/ratings.csv docker compose up

x-aesp: &aesp
  image: aesp
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges"]

services:
  generate:
    <<: *aesp
    command: generate --edges 1M -o /data/generated.txt
    volumes: ["graph:/data"]
    healthcheck: { disable: true }

  build:
    <<: *aesp
    command: build ${INPUT:-/data/generated.txt} --kinds user,item ${BUILD_FLAGS:-} -o /data/graph.aesp
    volumes: ["graph:/data", "${INPUT_DIR:-.}:/input:ro"]
    healthcheck: { disable: true }
    depends_on:
      generate: { condition: service_completed_successfully }

  aesp:
    <<: *aesp
    command: serve /data/graph.aesp --watch --metrics-listen 0.0.0.0:9464
    volumes: ["graph:/data:ro"]
    ports: ["127.0.0.1:50051:50051"]
    restart: unless-stopped
    depends_on:
      build: { condition: service_completed_successfully }

  recommender:
    image: aesp-recommender
    build:
      context: ..
      dockerfile: deploy/recommender/Dockerfile
    read_only: true
    cap_drop: [ALL]
    environment:
      AESP_SERVER: dns:///aesp:50051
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
