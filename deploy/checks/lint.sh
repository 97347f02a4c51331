#!/bin/bash
# Validates every file under deploy/ with the tool that will read it.
set -euo pipefail
cd "$(dirname "$0")/.."

hadolint Dockerfile recommender/Dockerfile
haproxy -c -f haproxy.cfg
promtool check config prometheus.yml
docker-compose -f compose.yaml --profile monitoring config --quiet

rendered=$(mktemp --suffix .yaml)
trap 'rm "$rendered"' EXIT
kubectl kustomize kubernetes >"$rendered"
kubernetes-validate --strict "$rendered"
