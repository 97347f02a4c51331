# For the official chart: helm install nats nats/nats --values nats-values.yaml
config:
  cluster:
    enabled: true
    replicas: 3
  jetstream:
    enabled: true
    fileStore:
      pvc: { size: 20Gi }
      # By default the store may take the whole volume, and leave the cluster no room for its own state.
      maxSize: 16Gi
    merge:
      # By default NATS syncs every two minutes, and a power cut loses the writes that it has acknowledged since.
      sync_interval: always
podTemplate:
  topologySpreadConstraints:
    kubernetes.io/hostname: { maxSkew: 1, whenUnsatisfiable: DoNotSchedule }
