apiVersion: apps/v1
kind: Deployment
metadata:
  name: aesp
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: { app.kubernetes.io/name: aesp }
  # Clients look the name up again before the next old replica goes, even those that do so only every 30 s.
  minReadySeconds: 35
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  template:
    metadata:
      labels: { app.kubernetes.io/name: aesp }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # Otherwise the Services would inject AESP_* variables, which the server reads as flags.
      enableServiceLinks: false
      # The drain delay, the drain timeout, and time to close.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: aesp }
      containers:
        - name: aesp
          image: aesp
          args: [serve, /data/graph.aesp, --watch]
          env:
            # On a network volume, a file that another host replaces can vanish from under a map.
            - { name: AESP_LOAD, value: copy }
            - { name: AESP_METRICS_LISTEN, value: "0.0.0.0:9464" }
            - { name: AESP_LOG_FORMAT, value: json }
            - { name: AESP_DRAIN_DELAY, value: 10s }
            - { name: AESP_DRAIN_TIMEOUT, value: 12s }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: metrics, containerPort: 9464 }
          # Up to 30 minutes to read the graph.
          startupProbe:
            grpc: { port: 50051 }
            periodSeconds: 5
            failureThreshold: 360
          readinessProbe:
            grpc: { port: 50051 }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            grpc: { port: 50051 }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # For a graph file of up to 1.5 GiB. The CPU limit sets the number of workers.
          resources:
            requests: { cpu: "2", memory: 6Gi }
            limits: { cpu: "2", memory: 6Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: graph, mountPath: /data, readOnly: true }
      volumes:
        - name: graph
          persistentVolumeClaim: { claimName: aesp-graph, readOnly: true }
