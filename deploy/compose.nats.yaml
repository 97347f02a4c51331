# Two replicas on a JetStream cluster: docker compose -f compose.yaml -f compose.nats.yaml up

x-nats: &nats
  image: nats:2.15
  entrypoint:
    - /nats-server
    - --config=/etc/nats.conf
    - --store_dir=/store
    - --cluster_name=aesp
    - --cluster=nats://0.0.0.0:6222
    - --routes=nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

x-replica: &replica
  AESP_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  AESP_NATS_MAX_BYTES: ${NATS_MAX_BYTES:-2G}
  AESP_DATA_DIR: /state/replica
  AESP_WRITE_TOKEN_FILE: /secrets/write-token

services:
  nats-1:
    <<: *nats
    command: --name=nats-1
    volumes: ["./nats.conf:/etc/nats.conf:ro", "nats-1:/store"]

  nats-2:
    <<: *nats
    command: --name=nats-2
    volumes: ["./nats.conf:/etc/nats.conf:ro", "nats-2:/store"]

  nats-3:
    <<: *nats
    command: --name=nats-3
    volumes: ["./nats.conf:/etc/nats.conf:ro", "nats-3:/store"]

  aesp:
    environment: *replica

  aesp-2:
    image: aesp
    pull_policy: never
    command: serve /data/graph.aesp --watch --metrics-listen 0.0.0.0:9464
    environment: *replica
    networks:
      default: { aliases: [replicas] }
    volumes: ["graph:/data:ro", "changes-2:/state", "secrets:/secrets:ro"]
    ports: ["127.0.0.1:50052:50051"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges"]
    restart: unless-stopped
    depends_on:
      build: { condition: service_completed_successfully }
      token: { condition: service_completed_successfully }

  recommender:
    depends_on:
      aesp-2: { condition: service_healthy }

volumes:
  nats-1:
  nats-2:
  nats-3:
  changes-2:
