#!/bin/bash
# Validates every file under deploy/ with the tool that will read it.
set -euo pipefail
cd "$(dirname "$0")/../../deploy"

hadolint Dockerfile recommender/Dockerfile
haproxy -c -f haproxy.cfg
promtool check config prometheus.yml
docker-compose -f compose.yaml --profile monitoring config --quiet
docker-compose -f compose.yaml -f compose.nats.yaml config --quiet
nats-server -t --config nats.conf

rendered=$(mktemp --suffix .yaml)
trap 'rm "$rendered"' EXIT
for folder in kubernetes kubernetes-nats; do
    kubectl kustomize "$folder" >"$rendered"
    kubernetes-validate --strict "$rendered"
done
